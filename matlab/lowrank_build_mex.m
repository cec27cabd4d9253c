function lowrank_build_mex(library)
%LOWRANK_BUILD_MEX Let LOWRANK_COMPLETE and LOWRANK_RECOVER run within this process.
%   LOWRANK_BUILD_MEX() compiles their MEX file against the C interface in this checkout's
%   artifacts/c, which it first builds if need be. It needs a C++ compiler.
%
%   LOWRANK_BUILD_MEX(FOLDER) takes the interface from FOLDER, such as an unpacked archive.

here = fileparts(mfilename('fullpath'));
target = fullfile(here, 'private');
if nargin < 1
    library = fullfile(fileparts(here), 'artifacts', 'c');
    if ~exist(library, 'dir')
        build_library(fileparts(here));
    end
end
library = expand_home(char(library));
if ~exist(fullfile(library, 'include', 'lowrank.h'), 'file')
    error('lowrank:notFound', '%s holds no include/lowrank.h.', library);
end

% The compiler's command line names only files of this folder, so no path meets a shell.
clear('lowrank_mex');
copy_into(fullfile(library, 'lib'), target);
copy_into(fullfile(library, 'include'), target);
before = cd(target);
restore = onCleanup(@() cd(before));
if exist('OCTAVE_VERSION', 'builtin')
    [said, status] = mkoctfile('--mex', '-I.', 'lowrank_mex.cpp', '-L.', '-llowrank', '-Wl,-rpath,\\\$ORIGIN');
    if status ~= 0
        error('lowrank:failed', 'The MEX file did not compile.\n%s', said);
    end
elseif ispc()
    mex('-I.', 'lowrank_mex.cpp', 'liblowrank.lib');
else
    mex('-I.', 'lowrank_mex.cpp', '-L.', '-llowrank', 'LDFLAGS=$LDFLAGS -Wl,-rpath,\$ORIGIN');
end
rehash();
end

function build_library(root)
disp('Building the C interface, which takes a minute or two...');
if ispc()
    [status, said] = run_words({'powershell', '-ExecutionPolicy', 'Bypass', '-File', fullfile(root, 'build.ps1'), 'c'});
else
    [status, said] = run_words({fullfile(root, 'build.sh'), 'c'});
end
if status ~= 0
    error('lowrank:failed', 'The C interface did not build.\n%s', said);
end
end

function copy_into(source, target)
% COPYFILE takes wildcards, and Octave's goes through a shell. A file that is in use is replaced, not overwritten.
for name = {'lowrank.h', 'liblowrank.so', 'liblowrank_dct.so', 'liblowrank_openblas.so', ...
        'liblowrank.dll', 'liblowrank.lib', 'lowrank_dct.dll', 'lowrank_openblas.dll'}
    from = fopen([source filesep name{1}], 'r');
    if from < 0
        continue;
    end
    bytes = fread(from, Inf, '*uint8');
    fclose(from);
    path = [target filesep name{1}];
    if exist('OCTAVE_VERSION', 'builtin')
        [~] = unlink(path);
    elseif exist(path, 'file')
        delete(path);
    end
    write_file(path, @(file) fwrite(file, bytes) == numel(bytes));
end
end
