function [X, json, deviations, points] = run_program(command, data, options, with_deviations)
%RUN_PROGRAM Run a command of the program on the variables in DATA, through a temporary folder.

folder = tempname();
[made, why] = mkdir(folder);
if ~made
    error('lowrank:failed', 'The temporary folder %s could not be made: %s', folder, why);
end
cleanup = onCleanup(@() remove_folder(folder));
file = @(name) [folder filesep name];

words = [{find_program(options), command, file('input.mat'), '--quiet', ...
    ['--output=' file('answer.npy')], ['--report=' file('report.json')]}, flags_of(options)];
if isfield(data, 'forward')
    data = struct('y', data.y, 'shape', data.shape, 'A', matrix_of(data));
end
write_variables(file('input.mat'), data);
if isfield(options, 'Truth')
    write_variables(file('truth.mat'), struct('X', full(number_matrix(options.Truth, 'Truth'))));
    words{end + 1} = ['--truth=' file('truth.mat')];
end
if with_deviations
    words{end + 1} = ['--std=' file('deviations.npy')];
end
has_points = strcmp(command, 'complete') && isfield(options, 'Structure') && strcmpi(options.Structure, 'distances');
if has_points
    words{end + 1} = ['--points=' file('points.npy')];
end

[status, said] = run_words(words);
if ~any(status == [0 3]) || ~exist(file('report.json'), 'file')
    raise(status, strtrim(strrep(said, file(''), '')), words{1});
end

X = read_npy(file('answer.npy'));
deviations = [];
if with_deviations
    deviations = read_npy(file('deviations.npy'));
end
points = [];
if has_points
    points = read_npy(file('points.npy'));
end
json = fileread(file('report.json'));
end

function program = find_program(options)
built = fullfile(fileparts(fileparts(fileparts(mfilename('fullpath')))), 'artifacts', 'bin', 'lowrank');
if ispc()
    built = [built '.exe'];
end
if isfield(options, 'Program')
    program = options.Program;
elseif ~isempty(getenv('LOWRANK_PROGRAM'))
    program = expand_home(getenv('LOWRANK_PROGRAM'));
elseif exist(built, 'file')
    program = built;
else
    program = 'lowrank';
end
end

function words = flags_of(options)
% The form --name=value keeps a value that starts with a dash from passing for an option.
numbers = {'Rank', '--rank='; 'Tolerance', '--tol='; 'MaxIterations', '--max-iterations='; ...
    'TimeLimit', '--time-limit='; 'Threads', '--threads='; 'Seed', '--seed='; 'Noise', '--noise='};
texts = {'Solver', '--solver='; 'Center', '--center='; 'Model', '--model='; 'WarmStart', '--warm-start='; 'Plot', '--plot='; ...
    'Robust', '--robust='; 'Outliers', '--outliers='; 'Structure', '--structure='};
words = {};
for k = find(isfield(options, numbers(:, 1)'))
    words{end + 1} = sprintf('%s%.17g', numbers{k, 2}, options.(numbers{k, 1}));
end
for k = find(isfield(options, texts(:, 1)'))
    words{end + 1} = [texts{k, 2} options.(texts{k, 1})];
end
if isfield(options, 'Bounds')
    words{end + 1} = sprintf('--bounds=%.17g,%.17g', options.Bounds);
end
if isfield(options, 'Denoise') && options.Denoise
    words{end + 1} = '--denoise';
end
end

function A = matrix_of(data)
% Another process cannot call a function, so it gets the function's matrix.
count = numel(data.y);
if count * prod(data.shape) > 1e8
    error('lowrank:badInput', ['A function of this size needs the MEX file, which lowrank_build_mex builds, ' ...
        'and none of ''Truth'', ''Plot'', ''Outliers'' and ''Program''.']);
end
A = zeros(count, prod(data.shape));
for k = 1:count
    A(k, :) = data.adjoint(double((1:count)' == k))';
end
probe = sin((1:size(A, 2))' .^ 2);
if ~(norm(A * probe - data.forward(probe)) <= 1e-3 * norm(A * probe))
    error('lowrank:badInput', 'The adjoint does not belong to the forward map.');
end
end

function write_variables(path, variables)
% MAT version 4 has no limit of 2 GB, but SAVE gives it one.
write_file(path, @(file) all(cellfun(@(name) write_variable(file, name, variables.(name)), fieldnames(variables))));
end

function is_whole = write_variable(file, name, X)
kind = 0;
if issparse(X)
    [rows, columns, values] = find(X);
    values = [values(:); 0];
    X = [[rows(:), columns(:); size(X)], real(values), imag(values(:, ones(1, ~isreal(values))))];
    kind = 2;
end
fwrite(file, [kind, size(X), ~isreal(X), numel(name) + 1], 'int32');
fwrite(file, [uint8(name), 0]);
is_whole = write_numbers(file, real(X)) && (isreal(X) || write_numbers(file, imag(X)));
end

function is_whole = write_numbers(file, X)
is_whole = true;
% Octave counts the bytes of one call in 32 bits.
piece = 2^24;
for first = 1:piece:numel(X)
    last = min(first + piece - 1, numel(X));
    is_whole = is_whole && fwrite(file, X(first:last), 'double') == last - first + 1;
end
end

function X = read_npy(path)
file = fopen(path, 'r', 'ieee-le');
closing = onCleanup(@() fclose(file));
fseek(file, 8, 'bof');
header = fread(file, [1, fread(file, 1, 'uint16')], '*char');
shape = sscanf(header(find(header == '(', 1):end), '(%d, %d');
X = fread(file, Inf, 'double');
if ~isempty(strfind(header, '<c16'))
    X = complex(X(1:2:end), X(2:2:end));
end
X = reshape(X, shape(2), shape(1)).';
end

function raise(status, said, program)
% A shell gives these when it cannot start the program; Windows may give a bare 1.
if any(status == [126 127 9009]) || (ispc() && status == 1 && isempty(strfind(said, 'error: ')))
    error('lowrank:notFound', ['The program %s could not be started. Build it, and name it with the option ''Program'' ' ...
        'or the variable LOWRANK_PROGRAM, or put it on PATH.\n%s'], program, said);
elseif status == 2
    error('lowrank:badInput', '%s', regexprep(said, '^error: ', ''));
end
error('lowrank:failed', '%s ended with status %d and no answer.\n%s', program, status, said);
end

function remove_folder(folder)
if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
end
[~] = rmdir(folder, 's');
end
