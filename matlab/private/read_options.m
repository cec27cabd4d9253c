function options = read_options(pairs, own)
%READ_OPTIONS The name-value pairs as a struct. An empty value counts as not given.

known = [own, {'Rank', 'Solver', 'Tolerance', 'MaxIterations', 'TimeLimit', 'Threads', 'Seed', 'Noise', ...
    'Center', 'Robust', 'Outliers', 'Bounds', 'Truth', 'Model', 'WarmStart', 'Plot', 'Program'}];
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
    value = pairs{k + 1};
    if isa(value, 'string')
        value = char(value);
    end
    if ~isempty(value)
        options.(known{match}) = value;
    end
end
end
