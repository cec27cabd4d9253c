using LowRank.Native.Columns;

namespace LowRank.Native.Models;

/// <summary>
/// Fills the gaps of the categories that a model was fitted with. Several threads may use it at once.
/// </summary>
public sealed class CategoryFiller
{
    private readonly LowRankModel model;
    private readonly Lazy<LevelGuess>[] guesses;

    /// <summary>Learns from the model's rows, once a gap is first to be filled.</summary>
    public CategoryFiller(LowRankModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        this.model = model;
        guesses = Array.ConvertAll(model.Parts.Categories, category => new Lazy<LevelGuess>(() =>
            new(model, category)
        ));
    }

    /// <summary>Each category with the likeliest level in its gaps. A row with nothing known stays empty.</summary>
    public IReadOnlyList<Category> FillFittedRows()
    {
        double[] filled = new double[model.Columns];
        return [.. model.Parts.Categories.Select(Fill)];

        Category Fill(Category category, int place)
        {
            int[] codes = [.. category.Codes];
            for (int row = 0; row < codes.Length && category.Levels.Length > 0; row++)
            {
                if (codes[row] != Category.Gap || model.IsEmptyRow(row))
                    continue;
                model.FillTrustedRow(row, filled);
                codes[row] = guesses[place].Value.Likeliest(filled, other => other.Codes[row]);
            }
            return new(category.Name, category.Levels, codes);
        }
    }

    /// <summary>A new row's levels, with the likeliest for each null.</summary>
    /// <param name="filled">Its numbers, with their gaps filled.</param>
    /// <param name="levels">One for each of the model's categories.</param>
    /// <exception cref="ArgumentException">A length is wrong.</exception>
    public string?[] FillNewRow(ReadOnlySpan<double> filled, IReadOnlyList<string?> levels)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(filled.Length, model.Columns);
        ArgumentNullException.ThrowIfNull(levels);
        int[] codes = new int[guesses.Length];
        model.FindLevels(levels, codes);
        var levelOf = model.LookUpIn(codes);
        double[] usable = model.WithoutIgnored(filled);
        string?[] answer = [.. levels];
        foreach (var (place, category) in model.Parts.Categories.Index())
        {
            if (answer[place] is null && category.Levels.Length > 0)
                answer[place] = category.Levels[guesses[place].Value.Likeliest(usable, levelOf)];
        }
        return answer;
    }
}
