using LowRank.Native.Testing;

namespace LowRank.Native.Cli.Tests.Matlab;

/// <summary>The same functions with their MEX file, which is built once, by the command that a user types.</summary>
public sealed class MexRouteTests(MexRouteTests.Build build) : WrapperTests, IClassFixture<MexRouteTests.Build>
{
    protected override string[] BuiltFiles => build.Files;

    [Fact]
    public void ItNeedsNoProgramAndGivesTheProgramsAnswers() =>
        InOctave(
            """
            program = getenv('LOWRANK_PROGRAM');
            setenv('LOWRANK_PROGRAM', 'absent');
            for given = {X, X + 0.1 * randn(size(X))}
                [filled, report, deviations] = lowrank_complete(given{1}, 'Robust', 'no');
                [theirs, told, spread] = lowrank_complete(given{1}, 'Robust', 'no', 'Program', program);
                assert({filled, deviations}, {theirs, spread}, 1e-8);
                assert(fieldnames(report), fieldnames(told));
                assert(rmfield(report, 'solve_seconds'), rmfield(told, 'solve_seconds'), 1e-8);
                clear functions
            end
            """
        );

    [Fact]
    public void CtrlCEndsASolve() =>
        InOctave(
            """
            function solve_for_ever()
                unwind_protect
                    system(sprintf('sleep 1; kill -INT %d', getpid()), false, 'async');
                    lowrank_complete(randn(300) + 0 ./ (rand(300) < 0.5), 'Solver', 'barm', 'Tolerance', 0, ...
                        'MaxIterations', 1e6);
                    fault = 1;
                unwind_protect_cleanup
                    exit(exist('fault', 'var') || ~isempty(lasterr()));
                end_unwind_protect
            end
            solve_for_ever();
            """
        );

    public sealed class Build : IDisposable
    {
        private readonly ScratchFolder folder = new();

        public string[] Files => field ??= Compile();

        public void Dispose() => folder.Dispose();

        private string[] Compile()
        {
            string library = Repository.PathOf("artifacts/c");
            Assert.SkipUnless(Directory.Exists(library), "The C interface has not been built.");
            CopyFunctions(folder.Root);
            Directory.CreateSymbolicLink(folder.PathOf("c"), library);
            ExternalTool.Octave(folder.Root, "addpath([pwd() '/matlab']); lowrank_build_mex('c');");
            string[] all = Directory.GetFiles(folder.PathOf("matlab/private"));
            return Array.FindAll(all, path => Path.GetExtension(path) is ".mex" or ".so");
        }
    }
}
