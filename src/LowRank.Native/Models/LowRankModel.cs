using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Models;

/// <summary>The answer for a cell asked for by id.</summary>
/// <param name="Value">The value, never NaN.</param>
/// <param name="IsFallback">
/// Whether the row or the column is unknown or has nothing known, so that the value is that of an average one.
/// </param>
public readonly record struct Prediction(double Value, bool IsFallback);

/// <summary>
/// A fitted matrix: X[i,j] = (Σₖ U[i,k] s[k] V[j,k] + rowOffset[i]) columnScale[j] + columnOffset[j], clipped to the
/// bounds. Immutable, and safe to use from several threads.
/// </summary>
public sealed class LowRankModel
{
    private const int PanelWidth = 16;

    private readonly bool isBounded;
    private double[]? panels;
    private bool[]? emptyColumns;
    private Fallback? fallback;
    private RowPredictor? predictor;

    /// <summary>Copies the factors, and adopts the arrays of the units.</summary>
    internal LowRankModel(ReadOnlyMatrixView u, ReadOnlySpan<double> s, ReadOnlyMatrixView v, Units? units = null)
        : this(ModelParts.Of(Elementwise.ToRowMajor(u), s.ToArray(), Elementwise.ToRowMajor(v), u.Rows, v.Rows, units))
    { }

    internal LowRankModel(ModelParts parts)
    {
        ColumnUnits = new(null, parts.ColumnScales, parts.ColumnOffsets);
        Parts = parts;
        isBounded =
            double.IsFinite(parts.LowerBound)
            || double.IsFinite(parts.UpperBound)
            || Array.Exists(parts.Forms ?? [], form =>
                double.IsFinite(form.LowerBound) || double.IsFinite(form.UpperBound)
            );
        Rows = parts.RowOffsets.Length;
        Columns = parts.ColumnOffsets.Length;
        Rank = parts.S.Length;
        RowIndex = new(parts.RowIds, Rows, "row");
        ColumnIndex = new(parts.ColumnIds, Columns, "column");
        if (parts.Known is { } known && (known.Rows, known.Columns) != (Rows, Columns))
        {
            throw new ArgumentException(
                $"The known cells are of a {known.Rows} x {known.Columns} matrix, but the model is {Rows} x {Columns}."
            );
        }
    }

    /// <summary>The number of rows.</summary>
    public int Rows { get; }

    /// <summary>The number of columns.</summary>
    public int Columns { get; }

    /// <summary>The number of components. It never counts the offsets.</summary>
    public int Rank { get; }

    /// <summary>The row factors, one column for each component.</summary>
    public ReadOnlyMatrixView U => new(Parts.U, Rows, Rank, MatrixOrder.RowMajor);

    /// <summary>The weights of the components, descending.</summary>
    public ReadOnlySpan<double> SingularValues => Parts.S;

    /// <summary>The column factors, one column for each component.</summary>
    public ReadOnlyMatrixView V => new(Parts.V, Columns, Rank, MatrixOrder.RowMajor);

    /// <summary>What is added to each row before scaling.</summary>
    public ReadOnlySpan<double> RowOffsets => Parts.RowOffsets;

    /// <summary>What is added to each column after scaling.</summary>
    public ReadOnlySpan<double> ColumnOffsets => Parts.ColumnOffsets;

    /// <summary>What each column is multiplied by.</summary>
    public ReadOnlySpan<double> ColumnScales => Parts.ColumnScales;

    /// <summary>No prediction is below this.</summary>
    public double LowerBound => Parts.LowerBound;

    /// <summary>No prediction is above this.</summary>
    public double UpperBound => Parts.UpperBound;

    /// <summary>The cells that the model was fitted to; null if it does not hold them.</summary>
    public KnownCells? KnownCells => Parts.Known;

    /// <summary>The rows' labels, or else their 1-based positions.</summary>
    public IReadOnlyList<string> RowIds => RowIndex;

    /// <summary>The columns' labels, or else their 1-based positions.</summary>
    public IReadOnlyList<string> ColumnIds => ColumnIndex;

    /// <summary>
    /// Whether there are error bars. They need the known cells, which a model file from another program may lack.
    /// </summary>
    public bool HasDeviations => KnownCells is not null && (Parts.HasRowModel || Parts.GapDeviations is not null);

    /// <summary>
    /// For a complex matrix, its model; otherwise null. This one then has each real part, and each imaginary part, in a
    /// row of its own.
    /// </summary>
    public ComplexModel? Complex => Parts.IsComplex ? new(this) : null;

    /// <summary>
    /// For distances, a row of coordinates for each point, up to a rigid motion; otherwise empty. A point that could
    /// not be placed is NaN.
    /// </summary>
    public ReadOnlyMatrixView Points => Parts.Points is null ? default(ReadOnlyMatrixView) : Parts.Points;

    /// <summary>What each column can hold. Its bounds lie within the model's.</summary>
    public IReadOnlyList<ColumnForm> ColumnForms =>
        field ??= Parts.Forms
            ?? Arrays.Tabulate(Columns, _ => new ColumnForm { LowerBound = LowerBound, UpperBound = UpperBound });

    /// <summary>The columns of text that it was fitted with.</summary>
    public IReadOnlyList<Category> Categories => Parts.Categories;

    internal ModelParts Parts { get; }

    /// <summary>The singular values of the matrix that was modelled; none for distances or series.</summary>
    internal ReadOnlySpan<double> Spectrum =>
        Parts switch
        {
            { IsSeries: true } or { Points: not null } => [],
            { IsComplex: true } => Arrays.Tabulate(Rank / 2, k => Math.Sqrt(2) * Parts.S[2 * k]),
            _ => (Parts.Recoded?.Inner ?? this).Parts.S,
        };

    internal IdIndex RowIndex { get; }

    internal IdIndex ColumnIndex { get; }

    /// <summary>The columns' scales and offsets, which lead from the bracket of the formula to the data.</summary>
    internal Units ColumnUnits { get; }

    /// <summary>The known cells that were not set aside.</summary>
    internal KnownCells? TrustedCells =>
        field ??= Parts.SetAside.Length == 0 ? Parts.Known : Parts.Known?.Without(Parts.SetAside, Team.Lone);

    internal Fallback Fallback => fallback ??= new(this);

    internal TopColumns TopColumns => field ??= new(this);

    internal RowPredictor Predictor => predictor ??= new(this);

    /// <summary>Which columns have nothing known; empty if there are none.</summary>
    private bool[] EmptyColumns => emptyColumns ??= FindEmptyColumns();

    /// <summary>The value at a 0-based position.</summary>
    public double Predict(int row, int column)
    {
        CheckRow(row);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)column, (uint)Columns, nameof(column));
        return Clip(Unclipped(row, column), column);
    }

    /// <summary>The values of a whole row.</summary>
    public void PredictRow(int row, Span<double> destination)
    {
        CheckRow(row);
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, Columns);
        UnclippedRow(row, destination);
        Clip(destination);
    }

    /// <summary>The values of the whole matrix, in a new array.</summary>
    public double[,] ToArray()
    {
        double[,] matrix = new double[Rows, Columns];
        CopyTo(matrix);
        return matrix;
    }

    /// <summary>Writes the values of the whole matrix.</summary>
    public void CopyTo(MatrixView destination) => new CallerMatrix(destination).WriteRows(Rows, Columns, PredictRow);

    /// <inheritdoc cref="CopyTo(MatrixView)"/>
    public void CopyTo(SingleMatrixView destination) =>
        new CallerMatrix(destination).WriteRows(Rows, Columns, PredictRow);

    /// <summary>A row of the filled table. A row or column with nothing known stays NaN: nothing is invented.</summary>
    /// <param name="row">The 0-based row.</param>
    /// <param name="destination">Receives one value for each column.</param>
    /// <param name="denoise">Whether known cells get the model's values too, rather than staying as they are.</param>
    public void FillRow(int row, Span<double> destination, bool denoise = false)
    {
        PredictRow(row, destination);
        BlankEmptyLines(IsEmptyRow(row), destination);
        if (KnownCells is not { } known)
            return;
        var columns = known.ColumnsIn(row);
        var values = known.ValuesIn(row);
        for (int cell = 0; cell < columns.Length; cell++)
        {
            if (!denoise || double.IsNaN(destination[columns[cell]]))
                destination[columns[cell]] = values[cell];
        }
    }

    /// <summary>The 0-based position of a row, or -1 if no row has this id.</summary>
    /// <exception cref="ArgumentException">Several rows have this id.</exception>
    public int IndexOfRow(string id) => RowIndex.IndexOf(id);

    /// <summary>The 0-based position of a column, or -1 if no column has this id.</summary>
    /// <exception cref="ArgumentException">Several columns have this id.</exception>
    public int IndexOfColumn(string id) => ColumnIndex.IndexOf(id);

    /// <summary>
    /// The model's value for a cell. An unknown id, or a line with nothing known, is taken as the average of its side.
    /// </summary>
    /// <exception cref="ArgumentException">Several rows, or several columns, have the id.</exception>
    public Prediction Predict(string rowId, string columnId) =>
        PredictOrFallBack(IndexOfRow(rowId), IndexOfColumn(columnId));

    /// <summary>
    /// The highest columns that are not known in a row, best first. They are ranked before clipping, and columns with
    /// nothing known are left out. A row with nothing known gets the columns that are highest on average.
    /// </summary>
    /// <param name="row">The 0-based row.</param>
    /// <param name="count">The most columns to give.</param>
    public IReadOnlyList<RankedColumn> Top(int row, int count)
    {
        CheckRow(row);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        return TopColumns.Of(row, 1, count)[0];
    }

    /// <summary>
    /// The standard deviation of each filled cell of a row, noise included: 0 for a known cell, and NaN where the fill
    /// is NaN.
    /// </summary>
    /// <exception cref="InvalidOperationException">The model does not hold its known cells.</exception>
    public void StandardDeviations(int row, Span<double> destination)
    {
        CheckRow(row);
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, Columns);
        Predictor.DeviationsOfFill(row, destination);
    }

    /// <summary>
    /// The standard deviation of the model's value for one cell as a prediction, noise included. For many cells of a
    /// row, ask for the row.
    /// </summary>
    /// <exception cref="InvalidOperationException">The model does not hold its known cells.</exception>
    public double StandardDeviation(int row, int column)
    {
        CheckRow(row);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)column, (uint)Columns, nameof(column));
        double deviation = 0;
        Predictor.Deviations(row, [column], new(ref deviation));
        if (IsEmptyRow(row) || IsEmptyColumn(column))
            return double.NaN;
        return KnownCells!.ColumnsIn(row).BinarySearch(column) >= 0 ? 0 : deviation;
    }

    /// <summary>
    /// Fills a row that the model has not seen, without refitting. A column in which the model knows nothing stays NaN.
    /// </summary>
    /// <param name="row">One value for each of the model's columns, with NaN for a gap.</param>
    /// <param name="destination">
    /// Receives the row with its gaps filled. It may be <paramref name="row"/> itself.
    /// </param>
    /// <param name="deviations">If not empty, receives each cell's standard deviation, 0 for a known one.</param>
    /// <exception cref="ArgumentException">A length is wrong, or a value is infinite.</exception>
    /// <exception cref="InvalidOperationException">Deviations are asked of a model that has none.</exception>
    public RowSupport FillNewRow(
        ReadOnlySpan<double> row,
        Span<double> destination,
        Span<double> deviations = default
    ) => Predictor.FillNewRow(row, destination, deviations, levels: null);

    /// <summary>
    /// As <see cref="FillNewRow"/>, given the row's level in each of the <see cref="Categories"/>, or null for a gap.
    /// </summary>
    public RowSupport FillNewRowWith(
        IReadOnlyList<string?> levels,
        ReadOnlySpan<double> row,
        Span<double> destination,
        Span<double> deviations = default
    )
    {
        ArgumentNullException.ThrowIfNull(levels);
        return Predictor.FillNewRow(row, destination, deviations, levels);
    }

    /// <summary>The model of offsets alone, or without any, of zeros.</summary>
    internal static LowRankModel Zero(int rows, int columns, Units? units = null) =>
        new(ModelParts.Of([], [], [], rows, columns, units));

    /// <summary>As <see cref="Predict(string, string)"/>, by 0-based position, with -1 for an unknown id.</summary>
    internal Prediction PredictOrFallBack(int row, int column)
    {
        bool hasRow = row >= 0 && !IsEmptyRow(row);
        bool hasColumn = column >= 0 && !IsEmptyColumn(column);
        if (hasRow && hasColumn)
            return new(Predict(row, column), IsFallback: false);
        double value = Fallback.At(hasRow ? row : null, hasColumn ? column : null);
        return new(hasColumn ? Clip(value, column) : Math.Clamp(value, LowerBound, UpperBound), IsFallback: true);
    }

    /// <summary>
    /// The same model with the data it was fitted to. Nothing large is copied; null ids are positions.
    /// </summary>
    internal LowRankModel WithData(
        KnownCells? known,
        IReadOnlyList<string>? rowIds = null,
        IReadOnlyList<string>? columnIds = null
    ) => new(Parts with { Known = known, RowIds = rowIds, ColumnIds = columnIds });

    internal LowRankModel WithBounds(double lower, double upper) =>
        new(Parts with { LowerBound = lower, UpperBound = upper });

    internal LowRankModel WithRowModel(IRowModel rows) => new(Parts with { RowModel = rows });

    /// <inheritdoc cref="ModelParts.In"/>
    internal LowRankModel In(Units units) => new(Parts.In(units));

    internal double Clip(double value, int column) =>
        Parts.Forms?[column].Clip(value) ?? Math.Clamp(value, LowerBound, UpperBound);

    /// <summary>A row's trusted cells and its predictions elsewhere, with NaN in empty lines.</summary>
    internal void FillTrustedRow(int row, Span<double> destination)
    {
        PredictRow(row, destination);
        for (int cell = 0; cell < TrustedCells?.Pattern.CountIn(row); cell++)
            destination[TrustedCells.ColumnsIn(row)[cell]] = TrustedCells.ValuesIn(row)[cell];
        BlankEmptyLines(IsEmptyRow(row), destination);
    }

    /// <summary>A new row with NaN for its ids and its codes for a gap.</summary>
    internal double[] WithoutIgnored(ReadOnlySpan<double> row)
    {
        double[] usable = [.. row];
        for (int column = 0; column < Parts.Forms?.Length; column++)
            usable[column] = Parts.Forms[column].Ignores(row[column]) ? double.NaN : row[column];
        return usable;
    }

    /// <summary>Finds a new row's level in each category. One that the fit never met is a gap.</summary>
    internal void FindLevels(IReadOnlyList<string?>? levels, Span<int> codes)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(levels?.Count ?? codes.Length, codes.Length, nameof(levels));
        for (int place = 0; place < codes.Length; place++)
        {
            codes[place] = levels?[place] is { } level
                ? Array.IndexOf(Parts.Categories[place].Levels, level)
                : Category.Gap;
        }
    }

    /// <summary>Gives a category's place in these codes, which <see cref="FindLevels"/> writes.</summary>
    internal Func<Category, int> LookUpIn(int[] codes) => category => codes[Array.IndexOf(Parts.Categories, category)];

    internal void RequireShape(int rows, int columns)
    {
        if ((Rows, Columns) != (rows, columns))
        {
            throw new ArgumentException(
                $"The earlier model is {Rows} x {Columns}, but the matrix is {rows} x {columns}."
            );
        }
    }

    private void UnclippedRow(int row, Span<double> destination)
    {
        Span<double> weights = Rank <= 256 ? stackalloc double[Rank] : new double[Rank];
        Vectors.Multiply(Parts.U.AsSpan(row * Rank, Rank), Parts.S, weights);
        Combine(weights, Parts.RowOffsets[row], destination);
        for (int column = 0; Parts.Points is not null && column < Columns; column++)
            destination[column] = Distance(row, column);
    }

    internal double Unclipped(int row, int column)
    {
        if (Parts.Points is not null)
            return Distance(row, column);
        ReadOnlySpan<double> u = Parts.U.AsSpan(row * Rank, Rank);
        ReadOnlySpan<double> v = Parts.V.AsSpan(column * Rank, Rank);
        ReadOnlySpan<double> s = Parts.S;
        double sum = Parts.RowOffsets[row];
        for (int k = 0; k < u.Length; k++)
            sum = Simd.MultiplyAdd(u[k] * s[k], v[k], sum);
        return sum * Parts.ColumnScales[column] + Parts.ColumnOffsets[column];
    }

    /// <summary>
    /// The unclipped row whose components have these weights. It rounds exactly as <see cref="Unclipped"/> does.
    /// </summary>
    internal void Combine(ReadOnlySpan<double> weights, double offset, Span<double> destination)
    {
        var blocks = MemoryMarshal.Cast<double, Vector256<double>>((panels ??= PackPanels()).AsSpan());
        Span<Vector256<double>> sums = stackalloc Vector256<double>[PanelWidth / Vector256<double>.Count];
        for (int column = 0; column < Columns; column += PanelWidth)
        {
            Vector256<double> a = Vector256.Create(offset),
                b = a,
                c = a,
                d = a;
            var panel = blocks[(column / PanelWidth * sums.Length * Rank)..];
            for (int k = 0; k < weights.Length; k++)
            {
                var weight = Vector256.Create(weights[k]);
                var block = panel.Slice(4 * k, 4);
                a = Simd.MultiplyAdd(weight, block[0], a);
                b = Simd.MultiplyAdd(weight, block[1], b);
                c = Simd.MultiplyAdd(weight, block[2], c);
                d = Simd.MultiplyAdd(weight, block[3], d);
            }

            (sums[0], sums[1], sums[2], sums[3]) = (a, b, c, d);
            MemoryMarshal
                .Cast<Vector256<double>, double>(sums)[..Math.Min(PanelWidth, Columns - column)]
                .CopyTo(destination[column..]);
        }

        Vectors.Multiply(destination, Parts.ColumnScales, destination);
        Vectors.AddScaled(1, Parts.ColumnOffsets, destination);
    }

    internal bool IsEmptyRow(int row) =>
        Parts.EmptyRows is { } empty
            ? Array.BinarySearch(empty, row) >= 0
            : (Parts.Recoded?.Inner ?? this).KnownCells?.Pattern.TotalIn(row) == 0;

    internal bool IsEmptyColumn(int column) => EmptyColumns.Length > 0 && EmptyColumns[column];

    // The root of the components' product would lose half the digits of a short distance.
    private double Distance(int row, int column) =>
        Math.Sqrt(Vectors.SquaredDistance(Points.Line(row), Points.Line(column))) is var length && double.IsNaN(length)
            ? 0
            : length;

    private void CheckRow(int row) =>
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)Rows, nameof(row));

    internal void Clip(Span<double> values)
    {
        if (!isBounded)
            return;
        for (int column = 0; column < values.Length; column++)
            values[column] = Clip(values[column], column);
    }

    internal void BlankEmptyLines(bool rowIsEmpty, Span<double> row)
    {
        if (rowIsEmpty)
            row.Fill(double.NaN);
        bool[] empty = EmptyColumns;
        for (int column = 0; column < empty.Length; column++)
        {
            if (empty[column])
                row[column] = double.NaN;
        }
    }

    private bool[] FindEmptyColumns()
    {
        if (KnownCells is not { } known)
            return [];
        bool[] empty = Array.ConvertAll(known.Pattern.PositionCounts, count => count == 0);
        foreach (int column in Parts.EmptyColumns ?? [])
            empty[column] = true;
        return empty.AsSpan().Contains(true) ? empty : [];
    }

    // V as the transposes of blocks of its rows, which Combine reads in order.
    private double[] PackPanels()
    {
        double[] packed = new double[checked((Columns + PanelWidth - 1) / PanelWidth * PanelWidth * Rank)];
        for (int column = 0; column < Columns; column++)
        {
            for (int k = 0; k < Rank; k++)
            {
                packed[(column / PanelWidth * Rank + k) * PanelWidth + column % PanelWidth] = Parts.V[
                    column * Rank + k
                ];
            }
        }

        return packed;
    }
}
