function options = read_options(pairs, own)
%READ_OPTIONS The name-value pairs as a struct, their types checked. An empty value counts as not given.

numbers = {'Rank', 'Tolerance', 'MaxIterations', 'TimeLimit', 'Threads', 'Seed', 'Noise'};
names = {'Solver', 'Center', 'Robust', 'Structure'};
paths = {'Outliers', 'Model', 'WarmStart', 'Plot', 'Program'};
known = [own, numbers, names, {'Bounds', 'Truth'}, paths];
if mod(numel(pairs), 2) ~= 0
    error('lowrank:badInput', 'Options come in pairs of a name and a value.');
end

options = struct();
for k = 1:2:numel(pairs)
    if ~ischar(pairs{k}) && ~isa(pairs{k}, 'string')
        error('lowrank:badInput', 'The name of option %d must be text.', (k + 1) / 2);
    end
    match = strcmpi(pairs{k}, known);
    if ~any(match)
        error('lowrank:badInput', 'There is no option ''%s''. The options are %s.', char(pairs{k}), strjoin(known, ', '));
    end
    name = known{match};
    value = pairs{k + 1};
    if isa(value, 'string')
        value = char(value);
    end
    if isempty(value)
        continue;
    elseif any(strcmp(name, numbers)) || strcmp(name, 'Denoise')
        value = as_numbers(value, name, 1);
    elseif strcmp(name, 'Bounds')
        value = as_numbers(value, name, 2);
    elseif any(strcmp(name, names))
        value = as_text(value, name);
    elseif any(strcmp(name, paths))
        value = expand_home(as_text(value, name));
    end
    options.(name) = value;
end
end

function value = as_numbers(value, name, count)
if ~(isnumeric(value) || islogical(value)) || ~isreal(value) || numel(value) ~= count
    wanted = {'one real number', 'two real numbers'};
    error('lowrank:badInput', 'The option ''%s'' takes %s.', name, wanted{count});
end
value = full(double(value));
end

function value = as_text(value, name)
if ~ischar(value) || ~isrow(value) || any(double(value) < 32) || (ispc() && any(value == '"'))
    error('lowrank:badInput', 'The option ''%s'' takes one line of text, which on Windows holds no double quote.', name);
end
end
