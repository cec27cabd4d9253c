using System.Runtime.InteropServices;
using LowRank.Native.Interop;

namespace LowRank.Native.Mpi;

/// <summary>
/// A loaded MPI, and the constants of its binary interface. Open MPI's are addresses of its symbols, and those of MPICH
/// and of the MPI 5 standard are integers, which a 64-bit argument carries just as well.
/// </summary>
internal sealed unsafe class MpiLibrary
{
    private const string Variable = "LOWRANK_MPI";

    private readonly nint handle;

    public MpiLibrary()
    {
        string[] openMpi = ["libmpi.so.40"];
        string[] mpich = ["libmpich.so.12", "libmpi.so.12"];
        bool prefersMpich =
            Environment.GetEnvironmentVariable("OMPI_COMM_WORLD_SIZE") is null
            && Environment.GetEnvironmentVariable("PMI_SIZE") is not null;
        string[] usual = prefersMpich ? [.. mpich, .. openMpi] : [.. openMpi, .. mpich];
        usual = [.. usual, "libmpi_abi.so.1"];
        string[] names = Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } chosen ? [chosen] : usual;
        var search = new LibrarySearch();
        handle = search.Find(names, "MPI_Allgatherv")?.Handle
            ?? throw search.Failure(
                "MPI",
                "--mpi needs Open MPI or MPICH, on Linux. On Debian or Ubuntu, run: "
                    + $"sudo apt-get install openmpi-bin libopenmpi-dev. Or set {Variable} to the path of libmpi.so."
            );
        if (HasStandardInterface())
        {
            World = 0x101;
            Bytes = 0x247;
            Doubles = 0x214;
            Sum = 0x21;
            Max = 0x23;
            InPlace = 1;
            ThreadFunneled = 1024;
        }
        else if (NativeLibrary.TryGetExport(handle, "ompi_mpi_comm_world", out nint world))
        {
            World = world;
            Bytes = this["ompi_mpi_byte"];
            Doubles = this["ompi_mpi_double"];
            Sum = this["ompi_mpi_op_sum"];
            Max = this["ompi_mpi_op_max"];
            InPlace = 1;
        }
        else
        {
            RequireMpich();
            World = 0x44000000;
            Bytes = 0x4C00010D;
            Doubles = 0x4C00080B;
            Sum = 0x58000003;
            Max = 0x58000001;
            InPlace = -1;
        }
    }

    /// <summary>How many processes the launcher says that it started, if it says.</summary>
    public static int? Launched =>
        int.TryParse(
            Environment.GetEnvironmentVariable("OMPI_COMM_WORLD_SIZE")
                ?? Environment.GetEnvironmentVariable("PMI_SIZE"),
            out int count
        )
            ? count
            : null;

    public nint World { get; }

    public nint Bytes { get; }

    public nint Doubles { get; }

    public nint Sum { get; }

    public nint Max { get; }

    public nint InPlace { get; }

    public int ThreadFunneled { get; } = 1;

    public nint this[string symbol] => NativeLibrary.GetExport(handle, symbol);

    // Every MPI 5 has this function, and one with an interface of its own answers −1.
    private bool HasStandardInterface()
    {
        int major = -1;
        int minor = -1;
        if (NativeLibrary.TryGetExport(handle, "MPI_Abi_get_version", out nint version))
            _ = ((delegate* unmanaged<int*, int*, int>)version)(&major, &minor);
        return major > 1 ? throw Unknown($"version {major}.{minor} of the standard binary interface") : major == 1;
    }

    // A guess at the constants would crash.
    private void RequireMpich()
    {
        const int LongestName = 8192;

        byte* text = stackalloc byte[LongestName];
        int length = 0;
        if (NativeLibrary.TryGetExport(handle, "MPI_Get_library_version", out nint version))
            _ = ((delegate* unmanaged<byte*, int*, int>)version)(text, &length);
        string name = new string((sbyte*)text, 0, length).Split('\n', '\0')[0];
        string[] family = ["MPICH", "MVAPICH", "Intel", "Cray", "ParaStation"];
        if (!family.Any(known => name.Contains(known, StringComparison.OrdinalIgnoreCase)))
            throw Unknown($"'{name}'");
    }

    private static DllNotFoundException Unknown(string library) =>
        new(
            $"The MPI library is {library}, which lowrank cannot call. Set {Variable} to the libmpi.so of Open MPI "
                + "or MPICH, or to a libmpi_abi.so of MPI 5."
        );
}
