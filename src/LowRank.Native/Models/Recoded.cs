using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Models;

/// <summary>
/// The model that was fitted, where that is not linear in the table's own values. It gives the error bars and the new
/// rows, while the components of the model that holds it give the fitted table.
/// </summary>
/// <param name="Coding">From the table to the matrix that was modelled.</param>
/// <param name="Inner">The model of that matrix.</param>
internal sealed record Recoded(Coding Coding, LowRankModel Inner)
{
    private int Columns => Coding.Knees.Length;

    /// <summary>The model of the table, whose components are the principal axes of the fitted values.</summary>
    /// <param name="units">Those of the table's columns.</param>
    /// <param name="largest">For each column, what no prediction on logarithms goes beyond.</param>
    /// <param name="algebra">Does the products.</param>
    public LowRankModel ToModel(Units units, double[] largest, Algebra algebra)
    {
        int rows = Inner.Rows;
        bool isWide = Columns > rows;
        double[] fitted = HugePages.Allocate<double>(rows * Columns);
        double[] coded = new double[Inner.Columns];
        for (int row = 0; row < rows; row++)
        {
            Inner.PredictRow(row, coded);
            for (int column = 0; column < Columns; column++)
            {
                double value = Coding.Decode(coded[column], column);
                value = Coding.Knees[column] > 0 ? Math.Clamp(value, -largest[column], largest[column]) : value;
                fitted[isWide ? column * rows + row : row * Columns + column] = units.Standardize(value, row, column);
            }
        }
        var (ofLines, s, ofPositions, _, _) = Components.OfPrincipalAxes(
            fitted,
            Math.Min(rows, Columns),
            most: null,
            algebra
        );
        var (u, v) = isWide ? (ofPositions, ofLines) : (ofLines, ofPositions);
        return new(ModelParts.Of(u, s, v, rows, Columns, units) with { Recoded = this });
    }

    /// <inheritdoc cref="RowPredictor.Deviations"/>
    public void Deviations(int row, ReadOnlySpan<int> wanted, Span<double> destination)
    {
        wanted = wanted.IsEmpty ? Arrays.Tabulate(Columns, column => column) : wanted;
        Inner.Predictor.Deviations(row, wanted, destination);
        for (int place = 0; place < wanted.Length; place++)
        {
            if (Coding.Knees[wanted[place]] > 0)
            {
                destination[place] = Coding.DecodeDeviation(
                    Inner.Predict(row, wanted[place]),
                    destination[place],
                    wanted[place]
                );
            }
        }
    }

    /// <summary>The same, with the inner model holding the coded form of these cells.</summary>
    public Recoded WithData(KnownCells? trusted, IReadOnlyList<string>? rowIds, IReadOnlyList<string> columnIds) =>
        this with
        {
            Inner = Inner.WithData(trusted is null ? null : Coding.Encode(trusted), rowIds, Coding.Ids(columnIds)),
        };
}
