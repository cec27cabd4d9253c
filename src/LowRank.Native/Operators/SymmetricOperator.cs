using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// Another operator, for a matrix that is known to be symmetric or Hermitian. It measures the symmetric part as the
/// other does, and then each element of the rest, which must come out as zero. Any method can so use the symmetry.
/// </summary>
/// <remarks>
/// Measurements such as aᴴ X a see the identity far more strongly than any other direction, which would hide the
/// spectrum and defeat a fixed step. So the one combination of them that it produces is scaled down.
/// </remarks>
internal sealed class SymmetricOperator : ILinearOperator, IPlannedOperator
{
    private const int Probes = 8;

    // A measurement that is this much weaker than the strongest is zero, as the imaginary part of aᴴ X a is.
    private const double Vanishing = 1e-12;

    private readonly ILinearOperator inner;
    private readonly OperatorTraits traits;
    private readonly double[] ofIdentity;
    private readonly double damping;

    // The mean of |A X|² over symmetric X of norm 1.
    private readonly double gain;

    public SymmetricOperator(ILinearOperator inner, SymmetryKind kind, int threads)
    {
        var plain = OperatorTraits.Of(inner);
        using var workspace = new Workspace(threads);
        var plan = OperatorPlan.For(inner, workspace);
        if (plain.Height != plain.Columns || plan.HasOwnBasis)
        {
            throw new ArgumentException(
                $"A symmetric matrix is square, and is not measured frame by frame; "
                    + $"this one is {plain.Height} x {plain.Columns}."
            );
        }

        this.inner = inner;
        traits = new(plain.Rows, plain.Columns, 0)
        {
            Parts = plain.Parts,
            Symmetry = kind,
            IsFolded = true,
        };
        double[] energies = RowEnergies(plan, workspace.Matrix(Rows, Columns));
        double least = Vanishing * Vectors.MaxMagnitude(energies);
        traits = traits with
        {
            Measurements = Arrays.IndicesWhere(energies.Length, row => energies[row] > least).Length,
        };
        gain = Vectors.Sum(energies) / traits.Dimension;
        if (gain is not (> 0 and <= double.MaxValue))
        {
            throw new ArgumentException(
                "The operator sees nothing of a symmetric matrix, or its values are not finite."
            );
        }

        var identity = workspace.Matrix(Rows, Columns);
        for (int k = 0; k < Columns; k++)
            identity[traits.Parts * k, k] = 1 / Math.Sqrt(Columns);
        ofIdentity = new double[plan.Count];
        plan.Forward(identity, ofIdentity);
        double seen = Vectors.SumOfSquares(ofIdentity);
        damping = seen > 2 * gain ? (1 - Math.Sqrt(gain / seen)) / seen : 0;
    }

    public int Rows => inner.Rows;

    public int Columns => inner.Columns;

    public int Measurements => checked(inner.Measurements + Rows * Columns);

    OperatorTraits IPlannedOperator.Traits => traits;

    /// <summary>Its own measurements, given the other's.</summary>
    public double[] Extend(ReadOnlySpan<double> y)
    {
        using var workspace = new Workspace(threads: 1);
        double[] extended = new double[Measurements];
        OperatorPlan.For(inner, workspace).Arrange(y).CopyTo(extended);
        Damp(extended.AsSpan(0, y.Length));
        return extended;
    }

    public void Forward(ReadOnlySpan<double> matrix, Span<double> measurements)
    {
        using var workspace = new Workspace(threads: 1);
        NewPlan(workspace)
            .Forward(new ReadOnlyMatrixView(matrix, Rows, Columns, MatrixOrder.ColumnMajor), measurements);
    }

    public void Adjoint(ReadOnlySpan<double> measurements, Span<double> matrix)
    {
        using var workspace = new Workspace(threads: 1);
        NewPlan(workspace).Adjoint(measurements, new(matrix, Rows, Columns, MatrixOrder.ColumnMajor));
    }

    public OperatorPlan NewPlan(Workspace workspace) => new Plan(this, OperatorPlan.For(inner, workspace), workspace);

    // Each measurement's mean square over random symmetric matrices without a trace.
    private double[] RowEnergies(OperatorPlan plan, Matrix probe)
    {
        var random = new RandomStream(0);
        double[] noise = new double[Rows * Columns];
        double[] measured = new double[plan.Count];
        double[] energies = new double[plan.Count];
        for (int trial = 0; trial < Probes; trial++)
        {
            random.FillNormal(noise);
            AddParts(noise, 1, 0, probe.Span, beta: 0);
            double trace = Vectors.Sum(Arrays.Tabulate(Columns, k => probe[traits.Parts * k, k]));
            for (int k = 0; k < Columns && Columns > 1; k++)
                probe[traits.Parts * k, k] -= trace / Columns;
            plan.Forward(probe, measured);
            Vectors.AddScaledSquares(1.0 / Probes, measured, energies);
        }

        return energies;
    }

    private void Damp(Span<double> y) => Vectors.AddScaled(-damping * Vectors.Dot(ofIdentity, y), ofIdentity, y);

    // destination = beta destination + the symmetric part of x and the rest of it, each times its weight.
    private void AddParts(
        ReadOnlySpan<double> x,
        double ofSymmetric,
        double ofRest,
        Span<double> destination,
        double beta
    )
    {
        int parts = traits.Parts;
        for (int j = 0, at = 0, size = Columns; j < size; j++)
        {
            for (int i = 0; i < size; i++)
            {
                for (int part = 0; part < parts; part++, at++)
                {
                    double mirror = (1 - 2 * part) * x[(i * size + j) * parts + part];
                    double sum = (ofSymmetric * (x[at] + mirror) + ofRest * (x[at] - mirror)) / 2;
                    destination[at] = beta == 0 ? sum : sum + beta * destination[at];
                }
            }
        }
    }

    private sealed class Plan(SymmetricOperator source, OperatorPlan inner, Workspace workspace)
        : OperatorPlan(source, workspace)
    {
        private readonly Matrix part = workspace.Matrix(source.Rows, source.Columns);
        private readonly PooledBuffer damped = workspace.Vector(inner.Count);

        protected override void Apply(ReadOnlySpan<double> x, Span<double> y)
        {
            source.AddParts(x, 1, 0, part.Span, beta: 0);
            inner.Forward(part, y[..inner.Count]);
            source.Damp(y[..inner.Count]);
            source.AddParts(x, 0, Math.Sqrt(source.gain), y[inner.Count..], beta: 0);
        }

        protected override void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> x)
        {
            y[..inner.Count].CopyTo(damped);
            source.Damp(damped);
            inner.Adjoint(damped, part);
            source.AddParts(part.Span, 1, 0, x, beta: 0);
            source.AddParts(y[inner.Count..], 0, Math.Sqrt(source.gain), x, beta: 1);
        }

        protected override double MeasureRowNorm() => source.gain / Density;
    }
}
