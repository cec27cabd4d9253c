function write_file(path, write)
%WRITE_FILE Give WRITE a new little-endian file. It returns whether all was written.

[file, why] = fopen(path, 'w', 'ieee-le');
if file < 0
    error('lowrank:failed', '%s could not be written: %s', path, why);
end
is_whole = write(file);
if fclose(file) ~= 0 || ~is_whole
    error('lowrank:failed', '%s could not be written. The disk may be full.', path);
end
end
