function [X, report, deviations] = run_lowrank(command, data, options, with_deviations)
%RUN_LOWRANK Solve the problem in DATA: by the MEX file if it is built and will do, and otherwise by the program.

persistent mex_file
if isempty(mex_file)
    mex_file = [fileparts(mfilename('fullpath')) filesep 'lowrank_mex.' mexext()];
end
needs_program = any(isfield(options, {'Program', 'Truth', 'Plot', 'Outliers'})) ...
    || (isfield(options, 'Solver') && strcmpi(options.Solver, 'patches'));
if ~needs_program && exist(mex_file, 'file')
    [X, json, deviations, points] = run_mex(data, options, with_deviations);
else
    [X, json, deviations, points] = run_program(command, data, options, with_deviations);
end

report = jsondecode(json);
if ~isempty(points)
    report.points = points;
end
report.succeeded = any(strcmp(report.stop, {'converged', 'noise-floor'}));
if isempty(report.warnings)
    report.warnings = {};
end
ids = {'lowrank:warning', 'lowrank:notConverged'};
for k = 1:numel(report.warnings)
    warning(ids{1 + strncmp(report.warnings{k}, 'Not converged', 13)}, '%s', report.warnings{k});
end
end
