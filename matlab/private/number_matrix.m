function X = number_matrix(X, name)
%NUMBER_MATRIX X as real or complex doubles, or an error that names it.

if ~(isnumeric(X) || islogical(X)) || ~ismatrix(X) || isempty(X)
    error('lowrank:badInput', '%s must be a non-empty matrix of numbers.', name);
end
X = double(X);
end
