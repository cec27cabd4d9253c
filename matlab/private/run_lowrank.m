function [X, report, deviations] = run_lowrank(command, data, options, with_deviations)
%RUN_LOWRANK Run a command of the program on the variables in DATA, through a temporary folder.

folder = tempname();
[made, why] = mkdir(folder);
if ~made
    error('lowrank:failed', 'The temporary folder %s could not be made: %s', folder, why);
end
cleanup = onCleanup(@() remove_folder(folder));
file = @(name) [folder filesep name];

words = [{find_program(options), command, file('input.mat'), '--quiet', ...
    ['--output=' file('answer.mat')], ['--report=' file('report.json')]}, flags_of(options)];
write_variables(file('input.mat'), data);
if isfield(options, 'Truth')
    write_variables(file('truth.mat'), struct('X', full(real_matrix(options.Truth, 'Truth'))));
    words{end + 1} = ['--truth=' file('truth.mat')];
end
if with_deviations
    words{end + 1} = ['--std=' file('deviations.mat')];
end

[status, said] = run_words(words);
if ~any(status == [0 3]) || ~exist(file('report.json'), 'file')
    raise(status, strtrim(strrep(said, file(''), '')), words{1});
end

X = read_matrix(file('answer.mat'));
deviations = [];
if with_deviations
    deviations = read_matrix(file('deviations.mat'));
end
report = jsondecode(fileread(file('report.json')));
report.succeeded = status == 0;
if isempty(report.warnings)
    report.warnings = {};
end
pass_on_warnings(report);
end

function program = find_program(options)
built = fullfile(fileparts(fileparts(fileparts(mfilename('fullpath')))), 'artifacts', 'bin', 'lowrank');
if ispc()
    built = [built '.exe'];
end
if isfield(options, 'Program')
    program = text_of(options, 'Program');
elseif ~isempty(getenv('LOWRANK_PROGRAM'))
    program = getenv('LOWRANK_PROGRAM');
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
    'Robust', '--robust='; 'Outliers', '--outliers='};
words = {};
for k = find(isfield(options, numbers(:, 1)'))
    words{end + 1} = sprintf('%s%.17g', numbers{k, 2}, numbers_of(options, numbers{k, 1}, 1));
end
for k = find(isfield(options, texts(:, 1)'))
    words{end + 1} = [texts{k, 2} text_of(options, texts{k, 1})];
end
if isfield(options, 'Bounds')
    words{end + 1} = sprintf('--bounds=%.17g,%.17g', numbers_of(options, 'Bounds', 2));
end
if isfield(options, 'Denoise') && numbers_of(options, 'Denoise', 1)
    words{end + 1} = '--denoise';
end
end

function value = numbers_of(options, name, count)
value = options.(name);
if ~(isnumeric(value) || islogical(value)) || ~isreal(value) || numel(value) ~= count
    wanted = {'one real number', 'two real numbers'};
    error('lowrank:badInput', 'The option ''%s'' takes %s.', name, wanted{count});
end
value = full(double(value));
end

function value = text_of(options, name)
value = options.(name);
if ~ischar(value) || ~isrow(value) || any(double(value) < 32) || (ispc() && any(value == '"'))
    error('lowrank:badInput', 'The option ''%s'' takes one line of text, which on Windows holds no double quote.', name);
end
end

function write_variables(path, variables)
save(path, '-v6', '-struct', 'variables');
end

function X = read_matrix(path)
variables = load(path);
X = variables.X;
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

function pass_on_warnings(report)
is_shortfall = strncmp(report.warnings, 'Not converged', 13);
for k = find(~is_shortfall(:)')
    warning('lowrank:warning', '%s', report.warnings{k});
end
if ~report.succeeded
    shortfall = [report.warnings(is_shortfall), {['Not converged (' report.stop ').']}];
    warning('lowrank:notConverged', '%s', shortfall{1});
end
end

function remove_folder(folder)
if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
end
[~] = rmdir(folder, 's');
end
