using System.Text;
using QuantileBridge.Options;

namespace QuantileBridge.Reports;

/// <summary>The result as a table for a terminal.</summary>
internal static class TextReport
{
    /// <summary>The lines that describe the sample and the inference.</summary>
    public static IEnumerable<string> Header(FitResult fit)
    {
        yield return $"{(fit.Description.HasStages ? "Groups" : "Observations")}: {Words.Count(fit.Observations)}";
        string[] sets = [.. fit.Predictor.Sets.Select(set => $"{set.Name} ({Words.Count(set.Levels.Count)})")];
        string kind = fit.Options.Method == Method.Cre ? "Correlated" : "Fixed";
        if (sets.Length > 0) yield return $"{kind} effects: {string.Join(", ", sets)}";
        if (fit.Options.Method is { } method) yield return $"Method: {OptionText.NameOf(method)}";
        if (fit.Quantiles.Any(quantile => quantile.Smoothing is not null))
            yield return $"Smoothing: {Words.List(fit.Quantiles.Select(quantile => Layout.Figure(quantile.Smoothing, 4)))}";
        if (IsCorrected(fit))
            yield return $"Bias correction: jackknife{(fit.Options.Time is { } time ? $" in the order of {time}" : " on random halves")}";
        yield return $"Standard errors: {Errors(fit)}";
        if (fit.Quantiles.Any(quantile => quantile.PseudoRSquared is not null))
            yield return $"Pseudo R-squared: {Words.List(fit.Quantiles.Select(quantile => Layout.Fixed(quantile.PseudoRSquared, 4)))}";
        foreach (FirstStage stage in fit.FirstStages.Where(stage => stage.F is not null))
        {
            string robust = stage.RobustF is null ? "" : $" (robust {Layout.Figure(stage.RobustF, 4)})";
            yield return $"First-stage F for {stage.Term}: {Layout.Figure(stage.F, 4)}{robust}";
        }
    }

    public static string Write(FitResult fit)
    {
        var text = new StringBuilder();
        string[] heading = [$"{fit.Description.Title}: {fit.Formula}", .. Header(fit)];
        Layout.AppendTable(text, Array.ConvertAll(heading, line => new[] { line }));
        Layout.AppendTable(text, [.. fit.Coefficients.GroupBy(c => c.Label).SelectMany(block => BlockRows(fit, [.. block]))]);
        if (fit.WeakIvSets.Count > 0)
            Layout.AppendTable(text, [[""], [$"Weak-instrument {Percent(fit)} sets"], .. fit.WeakIvSets.Select(SetRow)], labels: 3);
        if (fit.Tests.Count > 0)
            Layout.AppendTable(text, [[""], ["Tests", "Term", "Statistic", "p"], .. fit.Tests.Select(TestRow)], labels: 2);
        return text.ToString();
    }

    /// <summary>The pieces of a weak-instrument set, as text.</summary>
    public static string Pieces(WeakIvSet set)
    {
        string[] pieces = [.. set.Intervals.Select(piece => $"[{Layout.Figure(piece.Low)}, {Layout.Figure(piece.High)}]")];
        return pieces.Length == 0 ? "empty" : string.Join(" and ", pieces);
    }

    private static string[] SetRow(WeakIvSet set) => ["  " + set.Term, set.Tau is { } tau ? Words.Taus([tau]) : "mean", Pieces(set)];

    private static string[] TestRow(HypothesisTest test) =>
        ["  " + test.Name, test.Term, Layout.Fixed(test.Statistic, 3), Layout.PValue(test.PValue)];

    private static bool IsCorrected(FitResult fit) => fit.Coefficients[0].Uncorrected is not null;

    private static string Percent(FitResult fit) => Words.Number(100 * fit.Options.Confidence) + "%";

    private static string Errors(FitResult fit)
    {
        FitOptions options = fit.Options;
        string text = OptionText.NameOf(options.Covariance);
        if (options.Resamples) text += $" ({Words.Count(options.BootstrapDraws, "draw")})";
        if (options.Interval is not (null or Interval.Normal)) text += $" with {OptionText.NameOf(options.Interval.Value)} intervals";
        if (options.Cluster is not { } names) return IsCorrected(fit) && options.NeedsInfluence ? text + " over units" : text;
        IEnumerable<string> ways = names.Zip(fit.Predictor.Sample.Clusters, (name, cluster) => $"{name} ({Words.Count(cluster.Count)})");
        return $"{text} by {string.Join(" and ", ways)}";
    }

    private static IEnumerable<string[]> BlockRows(FitResult fit, Coefficient[] block)
    {
        double? tau = block[0].Tau;
        string name = tau is null ? block[0].Label : Words.Taus([tau.Value]);
        if (fit.Quantiles.Any(quantile => quantile.Tau == tau && !quantile.Converged)) name += " (not converged)";

        ReportColumn[] columns = [.. ColumnsOf(fit, hasBands: fit.Options.Bands && tau is not null)];
        yield return [""];
        yield return [name, .. columns.Select(column => column.Heading)];
        foreach (Coefficient coefficient in block)
            yield return ["  " + coefficient.Term, .. columns.Select(column => column.Cell(coefficient))];
    }

    private static IEnumerable<ReportColumn> ColumnsOf(FitResult fit, bool hasBands)
    {
        yield return new("Estimate", c => Layout.Figure(c.Estimate));
        if (IsCorrected(fit)) yield return new("Uncorrected", c => Layout.Figure(c.Uncorrected));
        if (fit.Joint is null) yield break;
        yield return new("Std. error", c => Layout.Figure(c.StandardError));
        yield return new(fit.DegreesOfFreedom is null ? "z" : "t", c => Layout.Fixed(c.Estimate / c.StandardError, 2));
        yield return new("p", c => Layout.PValue(c.PValue));
        yield return new($"{Percent(fit)} low", c => Layout.Figure(c.ConfidenceLow));
        yield return new($"{Percent(fit)} high", c => Layout.Figure(c.ConfidenceHigh));
        if (!hasBands) yield break;
        yield return new("Band low", c => Layout.Figure(c.BandLow));
        yield return new("Band high", c => Layout.Figure(c.BandHigh));
    }

    private sealed record ReportColumn(string Heading, Func<Coefficient, string> Cell);
}
