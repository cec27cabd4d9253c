using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Operators;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>Which columns of a noisy table are modelled on logarithms, and which categories inform them.</summary>
internal static class CodingChoice
{
    // The model of a coded table holds a value for every cell.
    private const double MostCells = 1e8;
    private const int LongestShortSide = 2000;

    // A category must set the means of some column apart by this many standard errors.
    private const double LeastSeparation = 3.2;
    private const int MostMarks = 100;
    private const int LeastRowsPerColumn = 2;

    // The trial of logarithms.
    private const int TrialCells = 8000;
    private const int FoldCount = 6;
    private const int EnoughHeldOut = 300;

    // Logarithms predict a median, which is too low for sums and for the largest cells, so they must win clearly.
    private const double TellingShare = 0.85;

    /// <summary>Null if the table is best modelled as it stands.</summary>
    /// <exception cref="NotSupportedException">Logarithms were asked for, and the fit cannot have them.</exception>
    public static Coding? For(Profile profile, FitContext context)
    {
        var cells = profile.Cells;
        var options = context.Options;
        bool isAffordable =
            (double)cells.Rows * cells.Columns <= MostCells
            && Math.Min(cells.Rows, cells.Columns) <= LongestShortSide
            && profile.Traits.Density >= ColumnSurvey.LeastDensity;
        if (!options.MayRecode || !isAffordable || cells.Peers != Peers.Alone)
        {
            return options.AsksForLogarithms
                ? throw new NotSupportedException("Logarithms need a well-filled table, in one process.")
                : null;
        }

        double[] knees = Knees(profile, context);
        var coding = new Coding(knees, Informing(profile.Survey, new(knees, []), options.Categories));
        return coding.HasLogarithms || coding.Categories.Length > 0 ? coding : null;
    }

    private static double[] Knees(Profile profile, FitContext context)
    {
        var options = context.Options;
        double[] knees = Arrays.Tabulate(profile.Cells.Columns, column =>
            options.For(column)?.Kind == ColumnKind.Logarithmic
                ? Decades.KneeOf(profile.Survey.Of(column), isCount: profile.Columns.Lowest(column) <= 0)
                : 0
        );

        foreach (double[] likely in Decades.Groups(profile.Survey))
        {
            double[] more = Arrays.Tabulate(knees.Length, column =>
                options.For(column)?.Kind is null && likely[column] > 0 ? likely[column] : knees[column]
            );
            if (!more.SequenceEqual(knees) && PredictsBetter(new(more, []), new(knees, []), profile, context))
                knees = more;
        }
        return knees;
    }

    // Each error counts as a share of the value and its prediction together, so that the largest cells do not decide.
    private static bool PredictsBetter(Coding coding, Coding rival, Profile profile, FitContext context)
    {
        var random = new RandomStream(context.Options.Seed);
        var whole = profile.Cells;
        int rows = (int)
            Math.Max(
                TrialCells / profile.Traits.Density / whole.Columns,
                Math.Min(LeastRowsPerColumn * whole.Columns, 2 * Math.Sqrt(TrialCells))
            );
        var cells = rows < whole.Rows ? whole.Submatrix(random.Choose(rows, whole.Rows), columns: null) : whole;
        var folds = new Folds(cells.Pattern, FoldCount).Draw(random);
        var aside = context.Aside();
        double own = 0;
        double theirs = 0;
        for (int fold = 0, held = 0; fold < FoldCount && held < EnoughHeldOut; fold++)
        {
            var split = folds.Split(cells, fold);
            var judged = split.HeldOut.Only(
                Arrays.IndicesWhere(split.HeldOut.Count, cell =>
                    coding.Knees[split.HeldOut.Pattern.Indices[cell]]
                    != rival.Knees[split.HeldOut.Pattern.Indices[cell]]
                )
            );
            if (judged.Count == 0)
                continue;
            own += Loss(coding, split.Training, judged);
            theirs += Loss(rival, split.Training, judged);
            held += judged.Count;
        }

        return own < TellingShare * theirs;

        double Loss(Coding tried, KnownCells training, KnownCells judged)
        {
            var model = new VariationalCandidate(Scaling.Own).Run(tried.Encode(training), aside, isTrial: true).Model;
            double sum = 0;
            for (int cell = 0; cell < judged.Count; cell++)
            {
                int column = judged.Pattern.Indices[cell];
                double value = Math.Max(0, tried.Decode(model.Predict(judged.Pattern.LineOf(cell), column), column));
                sum += Math.Abs(value - judged.Values[cell]) / (value + judged.Values[cell] + coding.Knees[column]);
            }
            return sum;
        }
    }

    // The most telling first, while there are rows enough to learn from.
    private static Category[] Informing(ColumnSurvey survey, Coding numbers, IReadOnlyList<Category> categories)
    {
        if (categories.Count == 0 || !survey.IsByColumn)
            return [];
        var columns = Arrays.Tabulate(survey.Cells.Columns, column =>
        {
            var (rows, values) = survey.CellsOf(column);
            double[] coded = Array.ConvertAll(values, value => numbers.Encode(value, column));
            var units = Units.Of(LineMoments.OfRuns(1, _ => coded, Peers.Alone), Scaling.Own, centred: true);
            return (Rows: rows, Values: Array.ConvertAll(coded, value => units.Standardize(value, 0, 0)));
        });
        var telling = categories
            .Select(category =>
                (Category: category, Separation: columns.Max(column => category.Separation(column.Rows, column.Values)))
            )
            .Where(judged => judged.Separation >= LeastSeparation)
            .OrderByDescending(judged => judged.Separation);

        int room = Math.Min(MostMarks, survey.Cells.Rows / LeastRowsPerColumn - survey.Cells.Columns);
        List<Category> chosen = [];
        foreach (var (category, _) in telling)
        {
            int marks = Coding.MarkedLevels(category).Length;
            if (marks == 0 || marks > room)
                continue;
            room -= marks;
            chosen.Add(category);
        }
        return [.. categories.Where(chosen.Contains)];
    }
}
