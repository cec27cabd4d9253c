using LowRank.Native.Columns;

namespace LowRank.Native.Solvers;

/// <summary>The options that every solver takes.</summary>
public record SolverOptions
{
    /// <summary>
    /// The relative residual |y − A(X)| / |y| that counts as converged, 1e-6 by default. For methods that fit the data
    /// by construction it bounds the relative change of X instead, with the method's own default.
    /// </summary>
    public double? Tolerance
    {
        get => Shared.Tolerance;
        init => Shared = Shared with { Tolerance = value };
    }

    /// <summary>The most iterations to run; null for the method's default.</summary>
    public int? MaxIterations
    {
        get => Shared.MaxIterations;
        init => Shared = Shared with { MaxIterations = value };
    }

    /// <summary>The longest that one solve may take; null for no limit.</summary>
    public TimeSpan? TimeLimit
    {
        get => Shared.TimeLimit;
        init => Shared = Shared with { TimeLimit = value };
    }

    /// <summary>The most threads to use. Small problems use one whatever this says.</summary>
    public int Threads
    {
        get => Shared.Threads;
        init => Shared = Shared with { Threads = value };
    }

    /// <summary>The same input, seed and thread count give the same bits.</summary>
    public long Seed
    {
        get => Shared.Seed;
        init => Shared = Shared with { Seed = value };
    }

    /// <summary>The standard deviation of the noise on a measurement, if it is known.</summary>
    public double? Noise
    {
        get => Shared.Noise;
        init => Shared = Shared with { Noise = value };
    }

    /// <summary>Called on the solving thread after every iteration.</summary>
    public Action<IterationInfo>? Observer
    {
        get => Shared.Observer;
        init => Shared = Shared with { Observer = value };
    }

    /// <summary>
    /// For experiments: the true matrix, column-major. The observer is then told each iterate's error.
    /// </summary>
    public ReadOnlyMemory<double> Truth
    {
        get => Shared.Truth;
        init => Shared = Shared with { Truth = value };
    }

    /// <summary>All the options above, so that they pass from one method's options to another's as one value.</summary>
    internal SharedOptions Shared { get; init; } = new() { Threads = Environment.ProcessorCount };

    internal Steering Steering { get; init; }

    /// <summary>
    /// These options as a method's own: themselves if they are, and otherwise its defaults with the shared options.
    /// </summary>
    internal TOptions As<TOptions>()
        where TOptions : SolverOptions, new() => this as TOptions ?? new() { Shared = Shared, Steering = Steering };

    internal void Validate()
    {
        Require(Tolerance is null or (>= 0 and < 1), $"The tolerance must be at least 0 and below 1, not {Tolerance}.");
        Require(MaxIterations is null or > 0, $"The iteration limit must be at least 1, not {MaxIterations}.");
        Require(
            TimeLimit is null || TimeLimit >= TimeSpan.Zero,
            $"The time limit must not be negative, but is {TimeLimit}."
        );
        Require(Threads is > 0 and <= 1024, $"The thread count must be from 1 to 1024, not {Threads}.");
        Require(
            Noise is null or (>= 0 and <= double.MaxValue),
            $"The noise must be finite and not negative, not {Noise}."
        );
    }

    private protected static void Require(bool condition, string message)
    {
        if (!condition)
            throw new ArgumentException(message);
    }
}

/// <summary>The values behind the public members of <see cref="SolverOptions"/>.</summary>
internal readonly record struct SharedOptions(
    double? Tolerance,
    int? MaxIterations,
    TimeSpan? TimeLimit,
    int Threads,
    long Seed,
    double? Noise,
    Action<IterationInfo>? Observer,
    ReadOnlyMemory<double> Truth
)
{
    /// <summary>Whether the data showed <see cref="Matrices.SingleRounding"/> before it was scaled.</summary>
    public bool IsSingle { get; init; }
}

/// <summary>What the one-call functions tell a method beyond the caller's options.</summary>
/// <param name="Units">How an iterate maps to the units of the truth, if the data was standardised first.</param>
/// <param name="Impatient">
/// For a first try that has a fallback: the residual counts as level as soon as it stops falling fast.
/// </param>
/// <param name="RankCap">Cuts the answer of a method that finds the rank itself.</param>
/// <param name="IsInterim">Whether the answer is only a step to another, or will be checked by other means.</param>
internal readonly record struct Steering(
    Units? Units = null,
    bool Impatient = false,
    int? RankCap = null,
    bool IsInterim = false
);

/// <summary>What an observer is told after an iteration.</summary>
/// <param name="Iteration">The number of iterations done, from 1.</param>
/// <param name="RelativeResidual">|y − A(X)| / |y| of the current iterate.</param>
/// <param name="Elapsed">The time since the solve began.</param>
/// <param name="RelativeError">
/// |X − truth| / |truth| if <see cref="SolverOptions.Truth"/> was given, and otherwise NaN.
/// </param>
public readonly record struct IterationInfo(
    int Iteration,
    double RelativeResidual,
    TimeSpan Elapsed,
    double RelativeError
);
