using LowRank.Native.Execution;

namespace LowRank.Native.Matrices;

/// <summary>What a sweep does with the lines' systems.</summary>
internal enum SystemUse
{
    Forget,
    Keep,

    /// <summary>Takes those that were kept, which is right while the other factor has barely moved.</summary>
    Reuse,
}

/// <summary>
/// Moves each line's row of a factor towards its <see cref="LineRegression"/> on another factor. A line's system is
/// built, solved and forgotten while its cells are in cache, so a sweep reads them once and need store nothing.
/// </summary>
internal sealed class LineRefit(Workspace workspace, CellPattern pattern)
{
    private const int Lanes = LineRegression.Lanes;

    private readonly PooledBuffer scratch = workspace.Vector();
    private readonly PooledBuffer kept = workspace.Vector();

    /// <summary>The next sweep's. Systems can be kept only for all the lines.</summary>
    public SystemUse Use { get; set; }

    /// <summary>Makes room to keep the systems, without touching the memory.</summary>
    public void Reserve(int rank) =>
        kept.Resize((pattern.Lines + Lanes - 1L) / Lanes * LineRegression.SystemsLength(rank));

    public void Discard() => kept.Discard();

    /// <summary>
    /// own += relaxation (Σ v vᵀ + ridge)⁻¹ (Σ e v − ridge own), with e the residuals. Returns Σ e² after the step, or
    /// NaN on a breakdown. A lone process may name the <paramref name="lines"/> to move.
    /// </summary>
    public double Improve(
        ReadOnlySpan<double> values,
        Factor own,
        Factor other,
        ReadOnlySpan<double> ridge,
        double relaxation,
        ReadOnlySpan<int> lines = default
    )
    {
        Elementwise.RequireShape(own, pattern.Lines, ridge.Length);
        Elementwise.RequireShape(other, pattern.Width, ridge.Length);
        int stride = own.LeadingDimension;
        double share = lines.IsEmpty ? 1 : (double)lines.Length / pattern.Lines;
        int parts = workspace.Team.PiecesFor(
            share * (pattern.Count + (double)pattern.Lines * stride) * stride * (stride + 8)
        );
        scratch.Resize((long)parts * (2 * stride + LineRegression.ScratchLength(stride)));
        double squares = workspace.Team.RunPieces(
            new Job(pattern, values, own, other, ridge, relaxation, scratch, lines) { Use = Use, Kept = kept },
            parts
        );
        pattern.Gather(own.Span);
        return pattern.Peers.Sum(squares);
    }

    private readonly ref struct Job(
        CellPattern pattern,
        ReadOnlySpan<double> values,
        Factor own,
        Factor other,
        ReadOnlySpan<double> ridge,
        double relaxation,
        Span<double> scratch,
        ReadOnlySpan<int> lines
    ) : IJob
    {
        private readonly ReadOnlySpan<int> lines = lines;
        private readonly ReadOnlySpan<double> values = values;
        private readonly ReadOnlySpan<double> ridge = ridge;
        private readonly Span<double> scratch = scratch;

        public SystemUse Use { get; init; }

        public Span<double> Kept { get; init; }

        public double Run(int part, int parts)
        {
            int stride = own.LeadingDimension;
            var mine = scratch.Slice(scratch.Length / parts * part, scratch.Length / parts);
            var gradient = mine[..stride];
            int length = LineRegression.SystemsLength(ridge.Length);
            double sum = 0;
            for (var (first, end) = Share(part, parts); first < end; first += Lanes)
            {
                int live = Math.Min(Lanes, end - first);
                var systems =
                    Use == SystemUse.Forget
                        ? default
                        : Kept.Slice((first - pattern.Owned.First) / Lanes * length, length);
                var regression = new LineRegression(ridge.Length, stride, mine[(2 * stride)..], systems);
                bool builds = Use != SystemUse.Reuse || HasThinLine(first, live);
                for (int place = 0; place < systems.Length; place += LineKernels.PerCacheLine)
                    Simd.Prefetch(ref systems[place]);
                for (int lane = 0; lane < live; lane++)
                {
                    sum += WriteGradient(LineAt(first + lane), gradient, fetches: !builds);
                    regression.SetSide(lane, gradient);
                    if (builds)
                        regression.Load(lane, pattern, LineAt(first + lane), other, ridge);
                }

                if (builds)
                    regression.IdleFrom(live);
                if (builds && !regression.TryFactor())
                    return double.NaN;
                var energies = regression.Solve();
                for (int lane = 0; lane < live; lane++)
                    sum += Move(own.Row(LineAt(first + lane)), regression, lane, energies.At(lane));
            }

            return Math.Max(sum, 0);
        }

        // A system that is nearly singular does not stay near itself.
        private bool HasThinLine(int first, int count)
        {
            const int AmpleCellsPerUnknown = 3;
            bool isThin = count < Lanes;
            for (int line = first; line < first + count; line++)
                isThin |= pattern.CountIn(line) < AmpleCellsPerUnknown * ridge.Length;
            return isThin;
        }

        private int LineAt(int place) => lines.IsEmpty ? place : lines[place];

        private (int First, int End) Share(int part, int parts)
        {
            var (first, count) = Team.Share(lines.Length, part, parts);
            return lines.IsEmpty ? pattern.Share(part, parts, Lanes) : (first, first + count);
        }

        // Returns the line's squared residual.
        private double WriteGradient(int line, Span<double> gradient, bool fetches)
        {
            const int Ahead = 48;
            int ahead = Math.Min(pattern.Starts[line] + Ahead, pattern.Count - pattern.CountIn(line));
            var row = own.Row(line);
            double squares = LineKernels.Gradient(
                pattern.IndicesIn(line),
                values[pattern.Starts[line]..],
                row,
                other,
                gradient,
                fetches ? pattern.Indices.AsSpan(ahead) : default
            );
            for (int k = 0; k < ridge.Length; k++)
                gradient[k] -= ridge[k] * row[k];
            return squares;
        }

        // Returns the change in the squared residual, −2 ω g·s + ω² sᵀ(Σ v vᵀ)s, from energy = sᵀ(Σ v vᵀ + ridge)s.
        private double Move(Span<double> row, in LineRegression regression, int lane, double energy)
        {
            double ofRidge = 0;
            for (int k = 0; k < ridge.Length; k++)
            {
                double step = relaxation * regression.Solution(lane, k);
                ofRidge += ridge[k] * step * (2 * row[k] + step);
                row[k] += step;
            }

            return relaxation * (relaxation - 2) * energy - ofRidge;
        }
    }
}
