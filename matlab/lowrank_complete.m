function [filled, report, deviations] = lowrank_complete(X, varargin)
%LOWRANK_COMPLETE Fill the gaps in a matrix with a low-rank model.
%   FILLED = LOWRANK_COMPLETE(X) replaces each NaN of the matrix X. The method, the
%   rank and the noise are found from the data. Known cells stay as they are, and a row or
%   column with nothing known stays NaN. In a sparse X, the cells not stored are the gaps.
%
%   X may be complex.
%
%   [FILLED, REPORT] = LOWRANK_COMPLETE(X) also tells how the solve went, in a struct with
%   solver, rank, iterations, stop, succeeded, relative_residual, validation_rmse,
%   solve_seconds, warnings and residual_history.
%
%   [FILLED, REPORT, DEVIATIONS] = LOWRANK_COMPLETE(X) also gives the standard deviation of
%   each filled cell.
%
%   LOWRANK_COMPLETE(X, NAME, VALUE, ...) takes these options, in any case:
%     'Rank'           the rank, offsets not counted
%     'Solver'         'auto' (the default), 'tarm', 'rfit', 'barm', 'icra', ...
%     'Tolerance'      the relative residual that counts as converged (1e-6)
%     'MaxIterations'  the most iterations
%     'TimeLimit'      the most seconds
%     'Threads'        the most threads
%     'Seed'           the seed of all that is random (0)
%     'Noise'          the standard deviation of the noise, if it is known
%     'Center'         the offsets to fit: 'auto', 'none', 'columns' or 'both'
%     'Structure'      'symmetric', 'psd', 'distances' (REPORT then has points), or 'series'
%                      for columns in time (REPORT then has tones)
%     'Robust'         'auto', 'yes' or 'no': whether to fit without wild values
%     'Outliers'       a .csv file in which to list them
%     'Bounds'         [LOW HIGH], such as [1 5] or [0 Inf]
%     'Denoise'        true to replace the known cells too
%     'Truth'          the true matrix; REPORT then has error_history and relative_error
%     'Model'          a .mat or .npz file to save the model in
%     'WarmStart'      a saved model to start from
%     'Plot'           a .png file to draw the fit in
%     'Program'        the lowrank program; otherwise the variable LOWRANK_PROGRAM names it,
%                      or it is taken from this checkout, or from PATH
%
%   A solve that does not converge returns its best answer with the warning
%   lowrank:notConverged. The program's other warnings come as lowrank:warning.
%
%   Example:
%     truth = randn(60, 3) * randn(3, 40);
%     X = truth;
%     X(rand(size(X)) < 0.4) = NaN;
%     [filled, report] = lowrank_complete(X);
%
%   See also LOWRANK_RECOVER, LOWRANK_BUILD_MEX.

narginchk(1, Inf);
options = read_options(varargin, {'Denoise'});
data.X = number_matrix(X, 'X');
[filled, report, deviations] = run_lowrank('complete', data, options, nargout > 2);
end
