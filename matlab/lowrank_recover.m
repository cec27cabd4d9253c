function [X, report] = lowrank_recover(y, shape, varargin)
%LOWRANK_RECOVER Recover a low-rank matrix from linear measurements.
%   X = LOWRANK_RECOVER(Y, [N1 N2], 'A', A) finds an N1-by-N2 matrix of low rank with
%   A * X(:) close to Y.
%
%   X = LOWRANK_RECOVER(Y, [N1 N2], 'Rows', ROWS, 'Signs', SIGNS) does so for
%   Y = C(ROWS), where C = dct(SIGNS .* X(:)), without forming the operator. SIGNS holds
%   +1 and -1, and may be left out.
%
%   X = LOWRANK_RECOVER(Y, [N1 N2], 'A', FORWARD, 'Adjoint', ADJOINT) takes functions that give
%   A * v and A' * v for a column v. Without 'Adjoint', FORWARD(v, 'notransp') and
%   FORWARD(v, 'transp') give them, as for LSQR.
%
%   X = LOWRANK_RECOVER(Y, [H*W N2], 'Rows', ROWS, 'Grid', [H W]) does so for Y = C(ROWS), where
%   C = fft2(reshape(X, H, W, N2)) / sqrt(H * W).
%
%   X is complex if Y or A is, and with 'Grid'.
%
%   [X, REPORT] = LOWRANK_RECOVER(...) also tells how the solve went.
%
%   The report, the warnings and the further options ('Rank', 'Solver', 'Tolerance', 'Truth'
%   and the rest, but not 'Denoise') are those of LOWRANK_COMPLETE.
%
%   Example:
%     truth = randn(20, 2) * randn(2, 30);
%     A = randn(300, numel(truth));
%     X = lowrank_recover(A * truth(:), size(truth), 'A', A);
%
%   See also LOWRANK_COMPLETE, LOWRANK_BUILD_MEX.

narginchk(2, Inf);
options = read_options(varargin, {'A', 'Adjoint', 'Rows', 'Signs', 'Grid'});
if isfield(options, 'A') == isfield(options, 'Rows') || sum(isfield(options, {'A', 'Signs', 'Grid'})) > 1
    error('lowrank:badInput', 'Give the operator either as ''A'', or as ''Rows'' with optional ''Signs'' or ''Grid''.');
end

data.y = full(number_matrix(y, 'y'));
data.shape = full(number_matrix(shape, 'shape'));
if numel(data.shape) ~= 2 || ~isreal(data.shape) || ~all(data.shape >= 1 & data.shape == fix(data.shape) & data.shape < 2^31) || ~isvector(data.y)
    error('lowrank:badInput', 'y must be a vector, and the shape two positive whole numbers.');
end
if isfield(options, 'A') && isa(options.A, 'function_handle')
    [data, options] = with_functions(data, options);
elseif isfield(options, 'Adjoint')
    error('lowrank:badInput', '''Adjoint'' goes with a function for ''A''.');
end
variables = struct('A', 'A', 'Rows', 'rows', 'Signs', 'signs', 'Grid', 'grid');
for name = fieldnames(variables)'
    if isfield(options, name{1})
        data.(variables.(name{1})) = full(number_matrix(options.(name{1}), name{1}));
        options = rmfield(options, name{1});
    end
end
if any(cellfun(@(name) isfield(data, name) && ~isreal(data.(name)), {'rows', 'signs', 'grid'}))
    error('lowrank:badInput', '''Rows'', ''Signs'' and ''Grid'' must be real.');
end
[X, report] = run_lowrank('recover', data, options, false);
end

function [data, options] = with_functions(data, options)
A = options.A;
forward = @(v) A(v, 'notransp');
adjoint = @(v) A(v, 'transp');
if isfield(options, 'Adjoint')
    forward = A;
    adjoint = options.Adjoint;
    options = rmfield(options, 'Adjoint');
end
if ~isa(adjoint, 'function_handle')
    error('lowrank:badInput', '''Adjoint'' must be a function.');
end
options = rmfield(options, 'A');
count = numel(data.y);
cells = prod(data.shape);
data.forward = @(v) checked(forward(v), count, 'The operator''s answer');
data.adjoint = @(v) checked(adjoint(v), cells, 'The adjoint''s answer');
if ~isreal(data.adjoint(ones(count, 1)))
    data.y = complex(real(data.y), imag(data.y));
end
end

function v = checked(v, count, name)
v = full(number_matrix(v(:), name));
if numel(v) ~= count
    error('lowrank:badInput', '%s has %d numbers, not %d.', name, numel(v), count);
end
end
