function path = expand_home(path)
%EXPAND_HOME Spell out a leading ~, as MATLAB's own functions do and no other program does.

if strcmp(path, '~') || strncmp(path, '~/', 2) || (ispc() && strncmp(path, '~\', 2))
    home = getenv('HOME');
    if isempty(home)
        home = getenv('USERPROFILE');
    end
    path = [home path(2:end)];
end
end
