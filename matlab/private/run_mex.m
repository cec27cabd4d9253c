function [X, json, deviations, points] = run_mex(data, options, with_deviations)
%RUN_MEX Give the MEX file the problem and the options, in the types that it expects.

if isfield(data, 'y')
    data = as_measurements(data);
elseif issparse(data.X)
    [rows, columns, values] = find(data.X);
    known = ~isnan(values);
    data = struct('shape', int32(size(data.X)), 'cell_rows', int32(rows(known) - 1), ...
        'cell_columns', int32(columns(known) - 1), 'values', values(known));
end

numbers = {'X', 'values', 'y', 'A'};
numbers = numbers(isfield(data, numbers));
is_complex = isfield(data, 'grid') || ~all(cellfun(@(name) isreal(data.(name)), numbers));
if is_complex
    data = as_pairs(data, numbers);
end
if isfield(options, 'Structure') && strcmpi(options.Structure, 'distances')
    data.has_points = true;
end

settings = struct();
for name = fieldnames(options)'
    value = options.(name{1});
    switch name{1}
        case 'Model'
            data.model = unicode2native(value, 'UTF-8');
        case 'WarmStart'
            data.warm_start = unicode2native(value, 'UTF-8');
        case 'Bounds'
            settings.lower_bound = value(1);
            settings.upper_bound = value(2);
        case 'MaxIterations'
            settings.max_iterations = value;
        case 'TimeLimit'
            settings.time_limit = value;
        case {'Solver', 'Center', 'Structure'}
            settings.(lower(name{1})) = uint8(value);
        case 'Robust'
            if ~any(strcmpi(value, {'auto', 'yes', 'no'}))
                error('lowrank:badInput', 'The option ''Robust'' takes auto, yes or no, not ''%s''.', value);
            elseif ~strcmpi(value, 'auto')
                settings.robust = double(strcmpi(value, 'yes'));
            end
        otherwise
            settings.(lower(name{1})) = value;
    end
end

deviations = [];
if with_deviations
    [X, json, points, deviations] = lowrank_mex(data, settings);
else
    [X, json, points] = lowrank_mex(data, settings);
end
if is_complex
    X = unpaired(X);
end
end

function data = as_pairs(data, numbers)
% Octave and older MATLABs keep the two parts apart, and the library wants them together.
if isfield(data, 'rows') && ~isfield(data, 'grid')
    error('lowrank:badInput', 'The DCT takes real numbers. With ''Grid'', ''Rows'' are Fourier coefficients.');
end
data.is_complex = true;
for name = numbers
    data.(name{1}) = paired(data.(name{1}));
end
for name = {'forward', 'adjoint'}
    if isfield(data, name{1})
        map = data.(name{1});
        data.(name{1}) = @(v) paired(map(unpaired(v)));
    end
end
end

function pairs = paired(X)
pairs = reshape([real(X(:)), imag(X(:))].', 2 * size(X, 1), size(X, 2));
end

function X = unpaired(pairs)
X = complex(pairs(1:2:end, :), pairs(2:2:end, :));
end

function data = as_measurements(data)
cells = prod(data.shape);
if isfield(data, 'rows')
    if ~all(data.rows(:) >= 1 & data.rows(:) <= cells & data.rows(:) == fix(data.rows(:)))
        error('lowrank:badInput', '''Rows'' must be whole numbers from 1 to %d.', cells);
    end
    data.rows = int32(data.rows - 1);
end
if isfield(data, 'signs')
    is_laid_out = isvector(data.signs) || isequal(size(data.signs), data.shape(:)');
    if numel(data.signs) ~= cells || ~is_laid_out || ~all(abs(data.signs(:)) == 1)
        error('lowrank:badInput', '''Signs'' must be +1 or -1 for each of the %d cells.', cells);
    end
    data.signs = int8(data.signs);
end
if isfield(data, 'grid')
    if numel(data.grid) ~= 2 || any(data.grid ~= fix(data.grid)) || prod(data.grid) ~= data.shape(1)
        error('lowrank:badInput', '''Grid'' must be the height and width of an image of %d pixels.', data.shape(1));
    end
    data.grid = int32(data.grid);
end
data.shape = int32(data.shape);
end
