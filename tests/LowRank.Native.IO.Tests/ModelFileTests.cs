using System.Globalization;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Testing;

namespace LowRank.Native.IO.Tests;

public sealed class ModelFileTests : IDisposable
{
    private const string Minimal = """
        import numpy as np
        m = dict(format_version=1, U=np.array([[1., 0], [0, 1], [1, 1]]), s=np.array([3., 2]),
                 V=np.array([[1., 0], [0, 1], [1, 1], [2, -1]]),
                 row_offset=np.zeros(3), col_offset=np.array([10., 20, 30, 40]), col_scale=np.array([1., 2, 1, 1]))

        """;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("m.npz", SolverKind.Variational, 40, 9, 2)]
    [InlineData("m.mat", SolverKind.Variational, 40, 9, 2)]
    [InlineData("m.npz", SolverKind.Variational, 40, 9, 0)]
    [InlineData("m.mat", SolverKind.Variational, 40, 9, 0)]
    [InlineData("m.npz", SolverKind.BarmTable, 9, 40, 2)]
    [InlineData("m.mat", SolverKind.BarmTable, 40, 9, 2)]
    [InlineData("m.npz", SolverKind.Blend, 150, 9, 2)]
    [InlineData("m.mat", SolverKind.Blend, 9, 150, 2)]
    public void AReloadedModelAnswersTheSame(string name, SolverKind solver, int rows, int columns, int rank)
    {
        var model = Fitted(solver, rows, columns, rank).WithBounds(-2, double.PositiveInfinity);
        ModelFile.Save(model, folder.PathOf(name));
        var loaded = ModelFile.Load(folder.PathOf(name));
        Assert.Equal(model.RowIds, loaded.RowIds);
        Assert.Equal(model.ColumnIds, loaded.ColumnIds);
        Assert.Equal(Answers(model), Answers(loaded));
    }

    // The files hold a planted matrix, and are as old as their format.
    [Fact]
    public void ModelsOfFormat4StillGiveTheirAnswers()
    {
        static LowRankModel Stored(string name) =>
            ModelFile.Load(Repository.PathOf($"tests/LowRank.Native.IO.Tests/StoredModels/{name}"));
        var wave = Stored("v4-complex.mat").Complex;
        var line = Stored("v4-distances.npz");
        var series = Stored("v4-series.npz");
        for (int cell = 0; cell < 144; cell++)
        {
            var (row, column) = Math.DivRem(cell, 12);
            Assert.Equal(
                0,
                (wave.Predict(row, column) - System.Numerics.Complex.Exp(new(0, row + 2 * column))).Magnitude,
                1e-4
            );
            Assert.Equal(Math.Abs(row - column), line.Predict(row, column), 1e-6);
            Assert.Equal(Math.Abs(row - column), Math.Abs(line.Points[row, 0] - line.Points[column, 0]), 1e-6);
            Assert.Equal(Math.Cos(cell), series.Predict(cell, 0), 1e-6);
        }
    }

    // These files were written by the release that introduced their format version. They must never be regenerated.
    [Theory]
    [InlineData("v1-variational.npz")]
    [InlineData("v1-table.mat")]
    [InlineData("v2-wild.npz")]
    [InlineData("v2-open.mat")]
    [InlineData("v3-clusters.npz")]
    [InlineData("v3-series.mat")]
    [InlineData("v3-coded.npz")]
    public void AModelOfEachFormatVersionStillGivesItsAnswers(string name)
    {
        string path = Repository.PathOf($"tests/LowRank.Native.IO.Tests/StoredModels/{name}");
        var model = ModelFile.Load(path);
        string[][] answers =
        [
            .. File.ReadLines(Path.ChangeExtension(path, ".csv")).Skip(1).Select(line => line.Split(',')),
        ];
        Assert.InRange(answers.Length, model.Rows, 2 * model.Rows);
        foreach (string[] answer in answers)
        {
            Assert.Equal(
                double.Parse(answer[2], CultureInfo.InvariantCulture),
                model.Predict(answer[0], answer[1]).Value,
                1e-9
            );
            Assert.Equal(
                double.Parse(answer[4], CultureInfo.InvariantCulture),
                model.StandardDeviation(model.IndexOfRow(answer[0]), model.IndexOfColumn(answer[1])),
                1e-9
            );
        }
    }

    [Theory]
    [InlineData("m.npz")]
    [InlineData("m.mat")]
    public void NumPyAndOctaveEvaluateTheFormula(string name)
    {
        var model = Fitted(SolverKind.Variational, 40, 9, 2);
        ModelFile.Save(model, folder.PathOf(name));
        string output =
            name == "m.npz"
                ? ExternalTool.Python(
                    folder.Root,
                    """
                    import numpy as np
                    m = np.load('m.npz', allow_pickle=False)
                    assert m['format_version'] == 1 and m['row_ids'][1] == 'rów 1' and 'col_ids' not in m
                    scaled = m['U'] * m['s'] @ m['V'].T + m['row_offset'][:, None]
                    print(*(scaled * m['col_scale'] + m['col_offset']).ravel())
                    """
                )
                : ExternalTool.Octave(
                    folder.Root,
                    """
                    m = load('m.mat'); assert(m.format_version == 1 && iscellstr(m.row_ids) && ~isfield(m, 'col_ids'));
                    X = (m.U * diag(m.s) * m.V' + m.row_offset) .* m.col_scale' + m.col_offset'; printf('%.17g ', X');
                    """
                );
        double[] values =
        [
            .. output
                .Split(' ', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                .Select(text => double.Parse(text, CultureInfo.InvariantCulture)),
        ];
        Assert.Equal(40 * 9, values.Length);
        Assert.True(model.Rank > 0 && model.ColumnScales[8] > 100);
        for (int cell = 0; cell < values.Length; cell++)
            Assert.Equal(values[cell], model.Predict(cell / 9, cell % 9), 1e-10);
    }

    [Fact]
    public void AMinimalFileLoadsAndFillsNewRowsExactly()
    {
        ExternalTool.Python(folder.Root, Minimal + "np.savez_compressed('m.npz', **m)");
        var model = ModelFile.Load(folder.PathOf("m.npz"));
        Assert.Equal(new(24, false), model.Predict("3", "2"));
        Assert.False(model.HasDeviations);
        double[] row = [15, 34, double.NaN, double.NaN];
        Assert.Equal(RowSupport.Enough, model.FillNewRow(row, row));
        Assert.Equal(42, row[2], 1e-12);
        Assert.Equal(43, row[3], 1e-12);
    }

    [Fact]
    public void BadFilesAreRefusedByCause()
    {
        const string Known = "known_indptr=[0, 1, 2, 2], known_indices=[0, 3], known_values=[1., 2]";
        const string Mixture =
            "table_transposed=0, table_mean=np.zeros(4), table_scale=np.ones(4), table_covariance=np.eye(4), "
            + "mixture_sizes=[1], mixture_weights=np.ones((1, 4)), cluster_priors=[1.], "
            + "cluster_means=np.zeros((1, 4)), cluster_covariances=np.eye(4).reshape(1, 16)";
        (string Change, string Cause)[] cases =
        [
            ("m.update(format_version=5)", "use a newer release"),
            ("m.update(format_version=1.5)", "not a format version"),
            ($"m.update({Known}, known_set_aside=[1, 1])", "'known_set_aside'"),
            ("m.update(doubt_left=np.ones((3, 2)), doubt_draws=0)", "whole number"),
            ($"m.update({Mixture}); m.update(mixture_sizes=[3])", "'cluster_priors'"),
            ($"m.update({Mixture}); m.update(mixture_weights=-np.ones((1, 4)))", "'mixture_weights'"),
            (
                $"m.update({Known}, gap_indptr=[0, 1, 1, 1], gap_indices=[1], gap_deviations=[1., 2])",
                "'gap_deviations'"
            ),
            ("m.update(format_version=0)", "not a format version"),
            ("del m['format_version']", "not a model"),
            ("del m['col_scale']", "no variable 'col_scale'"),
            ("m.update(U=np.ones((3, 3)))", "call for 3 x 2"),
            ("m.update(s=[1, np.nan])", "must be finite"),
            ("m.update(row_ids=['a'])", "'row_ids'"),
            ("m.update(lower_bound=2, upper_bound=1)", "is above"),
            ("m.update(calibration=-1)", "above 0"),
            ($"m.update({Known}); m.update(known_indptr=[0, 2, 1, 2])", "must rise"),
            ($"m.update({Known}); m.update(known_indices=[0, 4])", "at most 3"),
            ($"m.update({Known}); m.update(known_values=[1.])", "'known_values'"),
            ("m.update(prior_unit=1, prior_noise=1, prior_offset_mean=0, prior_variances=[1, -1, 0])", "at least 0"),
        ];
        ExternalTool.Python(
            folder.Root,
            string.Concat(cases.Select((bad, index) => $"{Minimal}{bad.Change}\nnp.savez('{index}.npz', **m)\n"))
        );
        for (int index = 0; index < cases.Length; index++)
        {
            string path = folder.PathOf($"{index}.npz");
            string message = Assert.Throws<InvalidDataException>(() => ModelFile.Load(path)).Message;
            Assert.StartsWith(path, message);
            Assert.Contains(cases[index].Cause, message);
        }

        Assert.Throws<ArgumentException>(() => ModelFile.Load("m.csv"));
    }

    [Fact]
    public void AFailedSaveLeavesTheOldFile()
    {
        string path = folder.Write("m.npz", "old");
        var model = new LowRankModel(new double[1, 0], [], new double[1, 0]).WithData(
            null,
            ["NumPy cannot end a string with \0"]
        );
        Assert.Throws<InvalidDataException>(() => ModelFile.Save(model, path));
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(folder.Root))));
    }

    private static LowRankModel Fitted(SolverKind solver, int rows, int columns, int rank)
    {
        var random = new RandomStream(7);
        double[,] given = new double[rows, columns];
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                double value =
                    1
                    + 0.05 * random.NextNormal()
                    + Enumerable.Range(1, rank).Sum(k => Math.Sin(k * i) * Math.Cos(k * j));
                given[i, j] = random.NextDouble() < 0.2 ? double.NaN : value * (j == 8 ? 1000 : 1);
            }
        }

        var cells = KnownCells.FromMatrix(given);
        return NoisyFit
            .Run(new(cells), new(new() { Solver = solver }, TestContext.Current.CancellationToken))
            .Model.WithData(
                cells,
                [.. Enumerable.Range(0, rows).Select(row => $"rów {row}")],
                [.. Enumerable.Range(1, columns).Select(column => $"{column}")]
            );
    }

    private static List<double> Answers(LowRankModel model)
    {
        List<double> answers = [];
        double[] values = new double[model.Columns];
        double[] deviations = new double[model.Columns];
        for (int row = 0; row < model.Rows; row++)
        {
            model.FillRow(row, values);
            model.StandardDeviations(row, deviations);
            answers.AddRange([.. values, .. deviations]);
            values[row % model.Columns] = double.NaN;
            model.FillNewRow(values, values, deviations);
            answers.AddRange([.. values, .. deviations]);
        }

        return answers;
    }
}
