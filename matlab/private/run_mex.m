function [X, json, deviations] = run_mex(data, options, with_deviations)
%RUN_MEX Give the MEX file the problem and the options, in the types that it expects.

if isfield(data, 'y')
    data = as_measurements(data);
elseif issparse(data.X)
    [rows, columns, values] = find(data.X);
    known = ~isnan(values);
    data = struct('shape', int32(size(data.X)), 'cell_rows', int32(rows(known) - 1), ...
        'cell_columns', int32(columns(known) - 1), 'values', values(known));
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
        case {'Solver', 'Center'}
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
    [X, json, deviations] = lowrank_mex(data, settings);
else
    [X, json] = lowrank_mex(data, settings);
end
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
data.shape = int32(data.shape);
end
