using MathNet.Numerics.Statistics;

namespace QuantileBridge.Validation.RealData;

/// <summary>How far an estimate or an error moved, in standard errors, under a change that should move none.</summary>
internal sealed record Move(double Size, string Where);

/// <summary>One data set, one answer: refits with every variance and method after each change that should not matter.</summary>
internal sealed class Invariance
{
    /// <summary>A few draws show whether a seeded bootstrap moves.</summary>
    private const int Reps = 3;

    private static readonly double[] Factors = [1000, 0.01, 3.7, 1 / 12.0];

    private readonly Subject _subject;
    private readonly string[] _variants;
    private readonly string[][] _settings;
    private readonly FitResult[] _fits;

    public Invariance(Subject subject)
    {
        _subject = subject;
        Dictionary<string, string[]> methods = subject.OtherMethods();
        _variants = [.. subject.Application.Variances, .. methods.Keys];
        _settings = Array.ConvertAll(_variants, variant => methods.GetValueOrDefault(variant) ?? subject.Settings(variant, Reps));
        _fits = Array.ConvertAll(_settings, settings => subject.Fit(subject.Data, settings));
    }

    public static double[] Numbers(FitResult fit) => [.. fit.Estimates(), .. fit.Errors()];

    public Move[][] UnderEachChange() => [RowOrder(), IdNames(), Threads(), VectorWidth(), Units()];

    public Move[] RowOrder() => Compare(Refit(_subject.Data.Take(Shuffled(_subject.Data.RowCount))), Numbers);

    /// <summary>The ids become texts, in another order. A model without ids has no moves.</summary>
    public Move[] IdNames()
    {
        string[] ids = _subject.Application.Ids;
        if (ids.Length == 0) return [];
        int[] names = Shuffled(_subject.Data.RowCount + 1);
        var renamed = new Table();
        foreach (string column in _subject.Data)
        {
            double[] values = _subject.Data.Numbers(column);
            if (ids.Contains(column)) renamed.Add(column, values.Select(id => $"id {names[(int)id]}"));
            else renamed.Add(column, values);
        }

        return Compare(Refit(renamed), Numbers);
    }

    public Move[] Threads() => Compare(Refit(_subject.Data, "threads=3"), Numbers);

    public Move[] VectorWidth() => Largest(NarrowVectors.Fit(_subject, _settings));

    /// <summary>Every column gets other units at once, and the results are converted back.</summary>
    public Move[] Units()
    {
        Table rescaled = _subject.Data;
        foreach (string column in _subject.Columns)
        {
            double factor = Factor(column);
            rescaled = rescaled.With(column, Array.ConvertAll(rescaled.Numbers(column), value => value * factor));
        }

        double[] InOldUnits(FitResult fit)
        {
            double[] back = [.. fit.Coefficients.Select(coefficient => Factor(coefficient.Term) / Factor("y"))];
            return [.. Numbers(fit).Select((number, index) => number * back[index % back.Length])];
        }

        return Compare(Refit(rescaled), InOldUnits);
    }

    private static HashSet<string> Warnings(FitResult fit) =>
        [.. fit.Notes.Where(note => note.IsWarning).Select(note => $"{note.Code} {Words.List(note.Terms, 99)} {Words.Taus(note.Taus)}")];

    private static int[] Shuffled(int count)
    {
        var random = new Draws(1);
        return [.. Enumerable.Range(0, count).OrderBy(_ => random.Uniform())];
    }

    private double Factor(string column)
    {
        int index = Array.IndexOf(_subject.Columns, column);
        return index < 0 ? 1 : Factors[index % Factors.Length];
    }

    private FitResult[] Refit(Table data, params string[] more) =>
        Array.ConvertAll(_settings, settings => _subject.Fit(data, [.. settings, .. more]));

    /// <summary>The largest moves, and an infinite one for each warning that comes, goes, or names other taus or terms.</summary>
    private Move[] Compare(FitResult[] refits, Func<FitResult, double[]> numbers)
    {
        IEnumerable<Move> Changed(FitResult refit, int variant)
        {
            HashSet<string> warnings = Warnings(refit);
            warnings.SymmetricExceptWith(Warnings(_fits[variant]));
            return warnings.Select(warning => new Move(double.PositiveInfinity, $"{_variants[variant]}: the warning {warning}"));
        }

        return [.. Largest(refits.Select(numbers)), .. refits.SelectMany(Changed)];
    }

    /// <summary>The largest move under each variance and method.</summary>
    private Move[] Largest(IEnumerable<double[]> refits) =>
        [.. refits.Select((after, variant) => Moves(after, variant).MaxBy(move => move.Size)!)];

    private IEnumerable<Move> Moves(double[] after, int variant)
    {
        IReadOnlyList<Coefficient> coefficients = _fits[variant].Coefficients;
        double[] before = Numbers(_fits[variant]);
        Assert.That(after, Has.Length.EqualTo(before.Length));
        for (int i = 0; i < before.Length; i++)
        {
            int index = i % coefficients.Count;
            Coefficient coefficient = coefficients[index];
            double yardstick = Math.Max(Yardstick(index), coefficient.StandardError ?? 0);
            double size = before[i].Equals(after[i]) ? 0 : Ledger.Size((after[i] - before[i]) / yardstick);
            string what = i < coefficients.Count ? "estimate" : "error";
            yield return new Move(size, $"{_variants[variant]}: the {what} of {coefficient.Term} at {coefficient.Tau}");
        }
    }

    /// <summary>The default standard error, or where there is none, that of a simple regression with no fit.</summary>
    private double Yardstick(int index)
    {
        Coefficient coefficient = _fits[0].Coefficients[index];
        if (coefficient.StandardError is > 0 and var error) return error;
        double Deviation(string column) => _subject.Columns.Contains(column) ? _subject.Data.Numbers(column).StandardDeviation() : 1;
        return Deviation("y") / Deviation(coefficient.Term) / Math.Sqrt(_subject.Data.RowCount);
    }
}
