namespace LowRank.Native.Cli.Tests.Matlab;

public sealed class ProgramRouteTests : WrapperTests
{
    [Fact]
    public void TheProgramIsFoundByOptionInTheCheckoutOrOnThePath() =>
        InOctave(
            """
            program = getenv('LOWRANK_PROGRAM');
            setenv('LOWRANK_PROGRAM', 'absent');
            assert(lowrank_complete(X, 'Rank', 2, 'Program', program), truth, 1e-3);
            unsetenv('LOWRANK_PROGRAM');
            path_before = getenv('PATH');
            setenv('PATH', [home ':' path_before]);
            assert(lowrank_complete(X, 'Rank', 2), truth, 1e-3);
            setenv('PATH', path_before);
            mkdir([home '/artifacts/bin']);
            rename(program, [home '/artifacts/bin/lowrank']);
            assert(lowrank_complete(X, 'Rank', 2), truth, 1e-3);
            """
        );
}
