using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Columns;

/// <summary>
/// The way from a table to the matrix that is modelled, and back. A column with a knee becomes asinh(value / knee),
/// which is a logarithm that takes zeros too. Each category adds a column of 0 and 1 for each of its levels but the
/// commonest.
/// </summary>
/// <param name="knees">For each column; 0 for one that stays as it is.</param>
/// <param name="categories">Those that inform the numbers.</param>
internal sealed class Coding(double[] knees, Category[] categories)
{
    private const double Deviations = 1.96;

    // Keeps the way back finite.
    private const double Largest = 1e300;

    private readonly int[][] marked = Array.ConvertAll(categories, MarkedLevels);

    public double[] Knees => knees;

    public Category[] Categories => categories;

    /// <summary>The columns of the coded matrix.</summary>
    public int Width { get; } = knees.Length + categories.Sum(category => MarkedLevels(category).Length);

    public bool HasLogarithms => Vectors.MaxMagnitude(knees) > 0;

    public static Coding Plain(int columns) => new(new double[columns], []);

    /// <summary>The levels that get a column. One that has a single row tells nothing of any other.</summary>
    public static int[] MarkedLevels(Category category)
    {
        int commonest = Array.IndexOf(category.Counts, Arrays.Max(category.Counts));
        return Arrays.IndicesWhere(category.Counts.Length, level => level != commonest && category.Counts[level] > 1);
    }

    public double Encode(double value, int column) => knees[column] > 0 ? Math.Asinh(value / knees[column]) : value;

    public double Decode(double coded, int column) =>
        knees[column] > 0 ? Math.Clamp(knees[column] * Math.Sinh(coded), -Largest, Largest) : coded;

    /// <summary>
    /// The deviation of which 1.96 reach the upper end of the 95% interval, since that is the further one.
    /// </summary>
    public double DecodeDeviation(double coded, double deviation, int column) =>
        knees[column] > 0
            ? (Decode(coded + Deviations * deviation, column) - Decode(coded, column)) / Deviations
            : deviation;

    /// <summary>Writes the coded form of a row, with NaN for a gap.</summary>
    /// <param name="row">Its values.</param>
    /// <param name="levelOf">Gives its level in a category.</param>
    /// <param name="coded">As long as <see cref="Width"/>.</param>
    public void Encode(ReadOnlySpan<double> row, Func<Category, int> levelOf, Span<double> coded)
    {
        for (int column = 0; column < knees.Length; column++)
            coded[column] = Encode(row[column], column);
        for (int k = 0, column = knees.Length; k < categories.Length; k++)
        {
            int level = levelOf(categories[k]);
            bool isTelling = level != Category.Gap && categories[k].Counts[level] > 1;
            foreach (int own in marked[k])
            {
                double mark = own == level ? 1 : 0;
                coded[column++] = isTelling ? mark : double.NaN;
            }
        }
    }

    /// <summary>Of all the rows of the table.</summary>
    public KnownCells Encode(KnownCells cells)
    {
        int[] starts = new int[cells.Rows + 1];
        int[] columns = new int[checked(cells.Count + cells.Rows * (Width - knees.Length))];
        double[] values = new double[columns.Length];
        double[] own = new double[knees.Length];
        double[] coded = new double[Width];
        int count = 0;
        for (int row = 0; row < cells.Rows; row++)
        {
            Units.Plain.StandardizeRow(cells.ColumnsIn(row), cells.ValuesIn(row), own);
            Encode(own, category => category.Codes[row], coded);
            for (int column = 0; column < Width; column++)
            {
                if (!double.IsNaN(coded[column]))
                    (columns[count], values[count++]) = (column, coded[column]);
            }
            starts[row + 1] = count;
        }
        return new(new CellPattern(starts, columns, Width), values);
    }

    /// <summary>The ids of the coded columns, given the table's.</summary>
    public string[] Ids(IReadOnlyList<string> ofTable) =>
        [
            .. ofTable,
            .. categories.SelectMany(
                (category, k) => marked[k].Select(level => $"{category.Name}={category.Levels[level]}")
            ),
        ];
}
