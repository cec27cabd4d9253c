using LowRank.Native.Testing;

namespace LowRank.Native.Cli.Tests.Matlab;

/// <summary>
/// The functions of matlab/, in Octave.
/// They, the program and the temporary files all lie under a name that a shell would misread.
/// </summary>
public abstract class WrapperTests : ProgramTest
{
    private const string Awkward = "it's \"a\" $HOME `b` & [c]; 100% é";

    [Fact]
    public void CompleteFillsTheGapsAndReports() =>
        InOctave(
            """
            [filled, report, deviations] = lowrank_complete(X);
            assert(filled, truth, 1e-3);
            assert(filled(~isnan(X)), X(~isnan(X)));
            assert({report.rank, report.stop, report.succeeded, report.warnings, lastwarn()}, ...
                   {2, 'converged', true, {}, ''});
            assert(size(deviations), size(X));
            X(isnan(X)) = 0;
            assert(lowrank_complete(sparse(X), 'rank', 2), truth, 1e-3);
            """
        );

    [Fact]
    public void OptionsReachTheProgram() =>
        InOctave(
            """
            [~, report] = lowrank_complete(X, 'Solver', 'tarm', 'RANK', int8(2), 'Tolerance', 1e-10, ...
                'Seed', -7, 'Threads', 1, 'Truth', truth, 'Center', 'none', 'Noise', []);
            assert({report.solver, report.seed, report.threads, numel(report.error_history)}, ...
                   {'tarm', -7, 1, report.iterations});
            assert(report.relative_error < 1e-9);
            bounded = lowrank_complete(X, 'Bounds', [-1 Inf], 'Denoise', true);
            assert(min(bounded(:)), -1);
            """
        );

    [Fact]
    public void RecoverTakesEitherOperator() =>
        InOctave(
            """
            pkg load signal
            A = randn(400, numel(truth));
            assert(lowrank_recover(A * truth(:), size(truth), 'A', A, 'Rank', 2), truth, 1e-3);
            signs = sign(randn(numel(truth), 1)); rows = randperm(numel(truth), 400);
            [found, report] = lowrank_recover(dct(signs .* truth(:))(rows), size(truth), 'Rows', rows, 'Signs', signs);
            assert(found, truth, 1e-3);
            assert(report.rank, 2);
            """
        );

    [Fact]
    public void WarningsAndFailedSolvesArePassedOn() =>
        InOctave(
            """
            [filled, report] = lowrank_complete(X, 'Solver', 'tarm', 'Rank', 2, 'MaxIterations', 1);
            [message, id] = lastwarn();
            assert({id, report.succeeded, size(filled)}, {'lowrank:notConverged', false, size(X)});
            assert(strfind(message, 'iteration-limit') > 0);
            X(5, :) = NaN;
            [filled, report] = lowrank_complete(X);
            [message, id] = lastwarn();
            assert({id, message}, {'lowrank:warning', report.warnings{end}});
            assert(isnan(filled), isnan(X) & (1:30)' == 5);
            """
        );

    [Fact]
    public void BadInputIsAnErrorThatNamesTheCause() =>
        InOctave(
            """
            calls = {
                @() lowrank_complete(X, 'Rank', 99), 'badInput', '99'
                @() lowrank_complete([1 Inf; NaN 2]), 'badInput', 'inf'
                @() lowrank_complete(X * 1i, 'Solver', 'barm'), 'badInput', 'real'
                @() lowrank_complete(X, 'Rnak', 2), 'badInput', 'Rnak'
                @() lowrank_complete(X, 'Rank'), 'badInput', 'pairs'
                @() lowrank_complete(X, 'Rank', '2'), 'badInput', 'one real number'
                @() lowrank_recover(1:3, [2 2]), 'badInput', 'operator'
                @() lowrank_complete(X, 'Program', fullfile(home, 'absent')), 'notFound', 'absent'};
            for k = 1:rows(calls)
                try, calls{k, 1}(); fault = struct('identifier', 'none', 'message', ''); catch fault, end
                assert(fault.identifier, ['lowrank:' calls{k, 2}]);
                assert(~isempty(regexpi(fault.message, calls{k, 3})), '%s', fault.message);
            end
            """
        );

    [Fact]
    public void TextStaysText() =>
        InOctave(
            """
            name = '-$(touch made) `touch made` ''; touch made; '' "%s\n.mat';
            lowrank_complete(X, 'Rank', 2, 'Model', name);
            assert(size(load(['./' name]).U), [30 2]);
            assert(~exist('made', 'file'));
            assert(lowrank_complete(X, 'Rank', 2, 'WarmStart', name), truth, 1e-3);
            """
        );

    [Fact]
    public void FunctionsCanBeTheOperator() =>
        InOctave(
            """
            A = randn(300, numel(truth));
            y = A * truth(:);
            assert(lowrank_recover(y, size(truth), 'A', @(v) A * v, 'Adjoint', @(v) A' * v), truth, 1e-3);
            either = @(v, flag) {A, A'}{1 + strcmp(flag, 'transp')} * v;
            assert(lowrank_recover(y', size(truth), 'A', either, 'Rank', 2), truth, 1e-3);
            calls = {
                @(v) 2 * A' * v, 'lowrank:badInput', 'does not belong'
                @(v) v, 'lowrank:badInput', '300 numbers, not 720'};
            for k = 1:2
                try, lowrank_recover(y, size(truth), 'A', @(v) A * v, 'Adjoint', calls{k, 1}); catch fault, end
                assert({fault.identifier, ~isempty(strfind(fault.message, calls{k, 3}))}, {calls{k, 2}, true});
            end
            try, lowrank_recover(y, size(truth), 'A', @(v) A * v, 'Adjoint', @(v) v(301)); catch fault, end
            assert(fault.identifier, 'Octave:index-out-of-bounds');
            """
        );

    [Fact]
    public void ComplexNumbersAreTaken() =>
        InOctave(
            """
            Z = complex(randn(30, 2), randn(30, 2)) * complex(randn(2, 24), randn(2, 24));
            assert(lowrank_complete(Z + 0 * X), Z, 1e-3);
            assert(lowrank_complete(sparse(Z .* ~isnan(X))), Z, 1e-3);
            A = complex(randn(300, 720), randn(300, 720));
            assert(lowrank_recover(A * Z(:), size(Z), 'A', A), Z, 1e-3);
            assert(lowrank_recover(real(A) * Z(:), size(Z), 'A', real(A)), Z, 1e-3);
            assert(lowrank_recover(A * Z(:), size(Z), 'A', @(v) A * v, 'Adjoint', @(v) A' * v), Z, 1e-3);
            C = fft2(reshape(Z, 5, 6, 24)) / sqrt(30);
            rows = find(~isnan(X));
            assert(lowrank_recover(C(rows), size(Z), 'Rows', rows, 'Grid', [5 6]), Z, 1e-3);
            """
        );

    [Fact]
    public void StructuresGiveTonesAndPoints() =>
        InOctave(
            """
            x = cos(0.2 * pi * (1:720)');
            [filled, report] = lowrank_complete(x + 0 * X(:), 'Structure', 'series');
            assert({filled, report.tones.frequency}, {x, 0.1}, 1e-6);
            apart = @(P) hypot(P(:, 1) - P(:, 1)', P(:, 2) - P(:, 2)');
            D = apart(rand(24, 2));
            [~, report] = lowrank_complete(D + 0 * X(1:24, :), 'Structure', 'distances');
            assert(apart(report.points), D, 1e-6);
            """
        );

    [Fact]
    public void APathMayStartAtHome() =>
        InOctave(
            """
            setenv('HOME', home);
            lowrank_complete(X, 'Rank', 2, 'Model', '~/m.mat');
            assert(size(load([home '/m.mat']).U), [30 2]);
            assert(lowrank_complete(X, 'WarmStart', '~/m.mat'), truth, 1e-3);
            """
        );

    [Fact]
    public void TheExamplesInTheHelpWork() =>
        InOctave(
            """
            example = @(name) regexp(get_help_text(name), 'Example:(.*)See also', 'tokens'){1}{1};
            eval(example('lowrank_complete'));
            assert(filled, truth, 1e-3);
            eval(example('lowrank_recover'));
            assert(X, truth, 1e-3);
            """
        );

    /// <summary>Further files for the folder of private functions.</summary>
    protected virtual string[] BuiltFiles => [];

    protected static void CopyFunctions(string home)
    {
        string[] all = Directory.GetFiles(Repository.PathOf("matlab"), "*", SearchOption.AllDirectories);
        foreach (string source in all.Where(path => Path.GetExtension(path) is ".m" or ".cpp"))
        {
            string copy = Path.Combine(home, Path.GetRelativePath(Repository.Root, source));
            Directory.CreateDirectory(Path.GetDirectoryName(copy));
            File.Copy(source, copy);
        }
    }

    protected void InOctave(string script)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Windows allows no such folder name.");
        string home = Folder.PathOf(Awkward);
        string temporary = Directory.CreateDirectory(Path.Combine(home, "tmp")).FullName;
        CopyFunctions(home);
        foreach (string built in BuiltFiles)
            File.Copy(built, Path.Combine(home, "matlab/private", Path.GetFileName(built)));

        File.CreateSymbolicLink(Path.Combine(home, "lowrank"), Program);
        ExternalTool.Octave(
            Folder.Root,
            $"""
            home = [pwd() '/{Awkward.Replace("'", "''", StringComparison.Ordinal)}'];
            addpath([home '/matlab']);
            setenv('TMPDIR', [home '/tmp']);
            setenv('TMP', [home '/tmp']);
            setenv('LOWRANK_PROGRAM', [home '/lowrank']);
            assert(strncmp(tempname(), home, numel(home)));
            warning('on', 'quiet');
            randn('state', 1); rand('state', 1);
            truth = randn(30, 2) * randn(2, 24);
            X = truth; X(rand(size(X)) < 0.3) = NaN;
            {script}
            assert(getenv('LOWRANK_WORD_1'), '');
            """
        );
        Assert.Empty(Directory.GetFileSystemEntries(temporary));
    }
}
