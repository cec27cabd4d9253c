using System.Diagnostics;

namespace LowRank.Native.Testing;

/// <summary>
/// Compiles stand-ins for a BLAS or an MPI, so that the loader's tests never touch the one that the other tests are
/// using.
/// </summary>
internal static class StubLibrary
{
    public const string Cblas = """
        static int threads = 6;
        void cblas_dgemm(void) {}
        int openblas_get_num_threads(void) { return threads; }
        void openblas_set_num_threads(int count) { threads = count; }
        """;

    public const string Lapacke = "void LAPACKE_dgesdd_work(void) {}";

    private const string Compiler = "/usr/bin/cc";

    public static string Compile(this ScratchFolder folder, string name, string source)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux() && File.Exists(Compiler), $"{Compiler} is not installed.");
        var result = ExternalTool.Run(
            new ProcessStartInfo(Compiler, ["-shared", "-fPIC", "-x", "c", "-", "-o", folder.PathOf(name)]),
            source
        );
        Assert.True(result.ExitCode == 0, result.Error);
        return folder.PathOf(name);
    }
}
