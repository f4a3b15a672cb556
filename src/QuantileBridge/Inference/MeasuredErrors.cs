using QuantileBridge.Designs;
using QuantileBridge.Options;

namespace QuantileBridge.Inference;

/// <summary>
/// Sets doubtful analytic errors beside a <see cref="TrialBootstrap"/>, and says which of them miss and by how much. The cheaper
/// signs only guess at that, so they give way to it.
/// </summary>
internal static class MeasuredErrors
{
    /// <summary>Beyond this many warnings, those in one direction become one.</summary>
    private const int MostWarnings = 6;

    /// <summary>A miss by less is one only because the spread is uncertain, so its size is given as a bound.</summary>
    private const double ClearFactor = 1.35;

    /// <summary>A larger factor is not spelt out: it may be the ratio of an error to rounding noise.</summary>
    private const double LargestFactor = 20;

    /// <summary>The warnings that claim no more than that the bootstrap would disagree.</summary>
    private static readonly string[] Guesses = ["peaked-density", "quantile-misfit"];

    /// <summary>Returns the positions of the coefficients that it measured.</summary>
    /// <param name="estimation">The fit.</param>
    /// <param name="coefficients">Its coefficients, with their errors.</param>
    /// <param name="sandwich">What the sandwich that assumes least says of those errors, if it was asked.</param>
    /// <param name="refitWork">The work of one refit.</param>
    /// <param name="context">Where to report.</param>
    public static List<int> Report(
        Estimation estimation, IReadOnlyList<Coefficient> coefficients, VarianceCheck? sandwich, double refitWork, FitContext context)
    {
        // The slopes of the quantiles are what a fit is for. Other coefficients are measured only when they are in doubt themselves.
        Feature[] features = estimation.Main.Features;
        bool IsSlope(int j) => coefficients[j].Block == Block.Quantile && !features[j % features.Length].IsIntercept;
        Dictionary<int, double> errors = Enumerable.Range(0, coefficients.Count)
            .Where(j => coefficients[j].StandardError > 0 && (IsSlope(j) || sandwich?.Doubted.Contains(j) == true))
            .ToDictionary(j => j, j => coefficients[j].StandardError!.Value);
        if (errors.Count == 0) return [];

        TrialBootstrap trial = TrialBootstrap.Run(estimation, errors, refitWork, context);
        List<int> measured = [];
        List<Miss> misses = [];
        foreach ((int j, double error) in errors)
        {
            if (trial.SpreadOf(j) is not { } spread) continue;
            measured.Add(j);
            if (!spread.Rejects(error)) continue;
            bool sandwichServes = sandwich is not null && FactorOf(sandwich.Errors[j] / spread.Value) < ClearFactor;
            misses.Add(new Miss(coefficients[j], error / spread.Value, spread.CautiousFactor(error), sandwichServes));
        }

        Coefficient[] open = [.. misses.Select(miss => miss.Coefficient), .. errors.Keys.Except(measured).Select(j => coefficients[j])];
        bool Stands(Note note, double tau) => open.Any(c => c.Tau == tau && (note.Terms.Count == 0 || note.Terms.Contains(c.Term)));
        foreach (string code in Guesses) context.Narrow(code, Stands);
        foreach (Miss[] alike in Grouped(misses)) context.Report(Warning(alike, trial.Count, sandwich, context.Options));
        return measured;
    }

    /// <summary>Terms share a warning when they miss in the same direction at the same taus, so that it covers no sound error.</summary>
    private static Miss[][] Grouped(List<Miss> misses)
    {
        static string Pattern(IEnumerable<Miss> own) => string.Join(' ', own.Select(miss => miss.Coefficient.Label));
        Miss[][] exact =
        [
            .. misses.GroupBy(miss => (miss.IsTooSmall, miss.Coefficient.Term))
                .GroupBy(own => (own.Key.IsTooSmall, Pattern(own)), (_, terms) => terms.SelectMany(own => own).ToArray()),
        ];
        return exact.Length <= MostWarnings ? exact : [.. misses.GroupBy(miss => miss.IsTooSmall, (_, alike) => alike.ToArray())];
    }

    private static Note Warning(Miss[] misses, int draws, VarianceCheck? sandwich, FitOptions options)
    {
        string[] terms = [.. misses.Select(miss => miss.Coefficient.Term).Distinct()];
        double[] taus = [.. misses.Select(miss => miss.Coefficient.Tau).OfType<double>().Distinct()];
        string[] labels = [.. misses.Select(miss => miss.Coefficient.Label).Distinct()];
        string variance = OptionText.NameOf(options.Covariance);
        string subject = misses.Length < terms.Length * labels.Length ? $"{Words.Count(misses.Length)} of the" : "The";
        string errors = $"{subject} '{variance}' standard errors of {Words.Names(terms)} ({Words.List(labels)})";

        string size = SizeOf(misses);
        string direction = misses[0].IsTooSmall ? "small" : "large";
        string remedy = misses.All(miss => miss.SandwichServes) ? $"{sandwich!.Name}, or 'bootstrap'" : "vcov 'bootstrap'";
        string text = $"{errors} are {size} times too {direction} beside a trial bootstrap of {Words.Count(draws)} draws; prefer {remedy}.";
        return Note.Warning("variances-disagree", text) with { Taus = taus, Terms = terms };
    }

    private static string SizeOf(Miss[] misses)
    {
        double least = misses.Min(miss => miss.Factor);
        double most = misses.Max(miss => miss.Factor < ClearFactor ? miss.CautiousFactor : miss.Factor);
        if (least < ClearFactor) return $"up to {Times(most)}";
        return Times(least) == Times(most) ? Times(least) : $"{Times(least)} to {Times(most)}";
    }

    private static double FactorOf(double ratio) => Math.Max(ratio, 1 / ratio);

    private static string Times(double factor) =>
        factor > LargestFactor ? $"over {Words.Number(LargestFactor)}" : Words.Number(Math.Round(factor, 1));

    /// <param name="Coefficient">The coefficient.</param>
    /// <param name="Ratio">Its error over the spread of its draws.</param>
    /// <param name="CautiousFactor">The factor by which it may be off.</param>
    /// <param name="SandwichServes">Whether the other sandwich's error is near that spread.</param>
    private sealed record Miss(Coefficient Coefficient, double Ratio, double CautiousFactor, bool SandwichServes)
    {
        public bool IsTooSmall => Ratio < 1;

        public double Factor => FactorOf(Ratio);
    }
}
