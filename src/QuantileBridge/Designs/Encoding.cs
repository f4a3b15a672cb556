using QuantileBridge.Formulas;
using QuantileBridge.Tables;

namespace QuantileBridge.Designs;

/// <summary>The columns that a formula expands to on a sample, coded and named as R's model.matrix does.</summary>
internal sealed record Encoding
{
    private readonly Frame _frame;
    private readonly int[] _rows;
    private int _columns;

    public Encoding(Formula formula, Frame frame, int[] rows)
    {
        (Formula, _frame, _rows) = (formula, frame, rows);
        bool constant = formula.Exogenous.Intercept || formula.Effects.Count > 0;
        HashSet<string> exogenous = constant ? [""] : [];
        Feature[] regressors = Expand(formula.Exogenous, exogenous);
        Exogenous = formula.Exogenous.Intercept && formula.Effects.Count == 0 ? [Feature.Intercept, .. regressors] : regressors;
        Endogenous = Expand(formula.Endogenous, [.. exogenous]);
        Instruments = Expand(formula.Instruments, [.. exogenous]);
    }

    public Formula Formula { get; init; }

    public Feature[] Exogenous { get; init; }

    public Feature[] Endogenous { get; init; }

    public Feature[] Instruments { get; init; }

    /// <summary>The levels that each categorical variable has in the sample, by the variable's text.</summary>
    public Dictionary<string, string[]> Levels { get; } = [];

    /// <summary>The same columns with the endogenous ones taken as exogenous.</summary>
    public Encoding WithoutInstruments() => this with { Exogenous = [.. Exogenous, .. Endogenous], Endogenous = [], Instruments = [] };

    /// <summary>The exogenous columns and the instruments, as the regressors of a model of their own.</summary>
    public Encoding OfInstruments() => this with { Exogenous = [.. Exogenous, .. Instruments], Endogenous = [], Instruments = [] };

    /// <summary>Expands terms. <paramref name="present"/> holds the keys of those already in the model, and "" for a constant.</summary>
    private Feature[] Expand(TermList part, HashSet<string> present)
    {
        List<Feature> features = [];
        foreach (Term term in part.TermsOn(_frame, _rows, hasConstant: present.Contains("")))
        {
            List<FeaturePart[]> combinations = [[]];
            foreach (Expression variable in term.Variables)
            {
                FeaturePart[] choices = PartsOf(variable, term, present);
                if (_columns + ((long)combinations.Count * choices.Length) > Limits.Columns) throw TooWide(term.Text);
                combinations = [.. choices.SelectMany(choice => combinations.Select(FeaturePart[] (parts) => [.. parts, choice]))];
            }

            present.Add(term.Key);
            _columns += combinations.Count;
            foreach (FeaturePart[] parts in combinations)
                features.Add(new Feature(string.Join(':', parts.Select(piece => piece.Variable.Text + piece.Level)), parts));
        }

        return [.. features];
    }

    /// <summary>A numeric variable itself, or the dummies that a categorical one has in a term.</summary>
    private FeaturePart[] PartsOf(Expression variable, Term term, HashSet<string> present)
    {
        if (_frame[variable] is not CategoricalColumn column) return [new FeaturePart(variable, Level: null)];

        // The first level is left out when the term without this variable is there to stand for it.
        string margin = new Term([.. term.Variables.Where(other => other != variable)]).Key;
        string[] all = LevelsOf(variable, column);
        string[] levels = present.Any(key => Term.StandsFor(key, margin)) && all.Length > 1 ? all[1..] : all;
        if (margin.Length == 0) present.Add(margin);
        return Array.ConvertAll(levels, level => new FeaturePart(variable, level));
    }

    private string[] LevelsOf(Expression variable, CategoricalColumn column)
    {
        if (Levels.TryGetValue(variable.Text, out string[]? known)) return known;
        Grouping levels = column.Levels().Restrict(_rows);
        if (levels.Count > Limits.Columns) throw TooWide(variable.Text);
        return Levels[variable.Text] = [.. Enumerable.Range(0, levels.Count).Select(levels.Label)];
    }

    private static InputException TooWide(string term) => new(
        $"{Words.Quote(term)} takes the model past {Words.Count(Limits.Columns)} columns; "
        + "a variable with many levels belongs among the fixed effects, after '|'.");
}
