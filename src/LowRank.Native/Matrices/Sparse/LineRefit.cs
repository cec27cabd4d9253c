using LowRank.Native.Execution;

namespace LowRank.Native.Matrices;

/// <summary>
/// Moves each line's row of a factor towards its <see cref="LineRegression"/> on another factor. A line's system is
/// built, solved and forgotten while its cells are in cache, so a sweep reads them once and stores nothing.
/// </summary>
internal sealed class LineRefit(Workspace workspace, CellPattern pattern)
{
    private const int Lanes = LineRegression.Lanes;

    private readonly PooledBuffer scratch = workspace.Vector();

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
            new Job(pattern, values, own, other, ridge, relaxation, scratch, lines),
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

        public double Run(int part, int parts)
        {
            int stride = own.LeadingDimension;
            var mine = scratch.Slice(scratch.Length / parts * part, scratch.Length / parts);
            var gradient = mine[..stride];
            var regression = new LineRegression(ridge.Length, stride, mine[(2 * stride)..]);
            double sum = 0;
            for (var (first, end) = Share(part, parts); first < end; first += Lanes)
            {
                int live = Math.Min(Lanes, end - first);
                for (int lane = 0; lane < live; lane++)
                {
                    sum += WriteGradient(LineAt(first + lane), gradient);
                    regression.SetSide(lane, gradient);
                    regression.Load(lane, pattern, LineAt(first + lane), other, ridge);
                }

                regression.IdleFrom(live);
                if (!regression.TryFactor())
                    return double.NaN;
                var energies = regression.Solve();
                for (int lane = 0; lane < live; lane++)
                    sum += Move(own.Row(LineAt(first + lane)), regression, lane, energies.At(lane));
            }

            return Math.Max(sum, 0);
        }

        private int LineAt(int place) => lines.IsEmpty ? place : lines[place];

        private (int First, int End) Share(int part, int parts)
        {
            var (first, count) = Team.Share(lines.Length, part, parts);
            return lines.IsEmpty ? pattern.Share(part, parts) : (first, first + count);
        }

        // Returns the line's squared residual.
        private double WriteGradient(int line, Span<double> gradient)
        {
            var row = own.Row(line);
            double squares = LineKernels.Gradient(
                pattern.IndicesIn(line),
                values[pattern.Starts[line]..],
                row,
                other,
                gradient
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
