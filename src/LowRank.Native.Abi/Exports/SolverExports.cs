using System.Runtime.InteropServices;
using LowRank.Native.Automatic;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Abi.Exports;

/// <summary>The functions of the header for solver objects.</summary>
internal static unsafe class SolverExports
{
    [UnmanagedCallersOnly(EntryPoint = "lowrank_solver_new")]
    public static int New(nint linearOperator, nint options, nint* place)
    {
        try
        {
            Handles.Prepare(place);
            var problem = OperatorExports.Of(linearOperator);
            var given = Settings.OrDefaults(options);
            var traits = OperatorTraits.Of(problem);
            given.Validate(traits.Height, traits.Columns, traits.IsComplex);
            given.WarmStart?.RequireShape(problem.Rows, problem.Columns);
            if (given.Solver == SolverKind.Auto)
            {
                throw new ArgumentException(
                    "A solver object needs the option solver, such as tarm, als or gauss-newton."
                );
            }

            var solver = Catalogue.Of(given.Solver).Create(problem, given.Rank, new() { Shared = given.Shared });
            if (given.WarmStart is { } earlier)
                solver.StartFrom(earlier);
            return Handles.Give(solver, place);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_solve")]
    public static int Solve(
        nint solver,
        long count,
        double* y,
        NativeMatrix* destination,
        int warmStart,
        NativeResult* result
    )
    {
        try
        {
            using var poll = Poll.Begin();
            var answer = NativeMatrix.View(destination, "the destination");
            var measurements = Caller.Items(y, Of(solver).Method.A.Traits.Parts * count, "the measurements");
            return NativeResult.Give(
                Of(solver).SolveInto(measurements, answer, warmStart != 0, poll?.Token ?? default),
                result
            );
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_solver_fill")]
    public static int Fill(nint solver, NativeMatrix* frame, int warmStart, NativeResult* result)
    {
        try
        {
            using var poll = Poll.Begin();
            var view = NativeMatrix.View(frame, "the frame");
            return NativeResult.Give(Of(solver).FillFrame(view, warmStart != 0, poll?.Token ?? default), result);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    private static Solver Of(nint handle) => Handles.Get<Solver>(handle, "solver");
}
