namespace QuantileBridge.Inference;

/// <summary>Tells what went wrong in the bootstrap draws, and for which taus and terms.</summary>
internal static class BootstrapDiagnostics
{
    /// <summary>The share of the draws that can be missing without casting doubt on the rest.</summary>
    private const double FewMissing = 0.05;

    public static void Report(BootstrapSummary summary, Estimate estimate, FitContext context)
    {
        int terms = estimate.Features.Length;
        int draws = summary.Draws.Length;
        int[] identified = [.. Enumerable.Range(0, estimate.Equations.Count).Where(e => estimate.Equations[e].IsIdentified)];
        int[] positions = [.. identified.SelectMany(e => Enumerable.Range(e * terms, terms))];
        int[] Where(Func<DrawSpread, bool> applies) => Array.FindAll(positions, j => applies(summary.Spreads[j]));
        double[] TausOf(IEnumerable<int> some) => [.. some.Select(j => estimate.Equations[j / terms].Tau).OfType<double>().Distinct()];
        string[] TermsOf(int[] some) => [.. some.Select(j => estimate.Features[j % terms].Name).Distinct()];

        bool HasFailed(double[] draw, int equation) => draw.Skip(equation * terms).Take(terms).All(double.IsNaN);
        int[] failures = [.. estimate.Equations.Select((_, e) => summary.Draws.Count(draw => HasFailed(draw, e)))];
        int[] failing = Array.FindAll(identified, e => failures[e] > 0);
        if (failing.Length > 0)
        {
            int failed = summary.Draws.Count(draw => failing.Any(e => HasFailed(draw, e)));
            string text = $"{Words.Count(failed)} of {Words.Count(draws)} bootstrap draws failed, for want of a root or of an instrument, "
                + "and were left out at the taus where they did.";
            bool areMany = failing.Any(e => failures[e] > FewMissing * draws);
            context.Report(Note.Graded("bootstrap-failures", areMany, text) with { Taus = TausOf(failing.Select(e => e * terms)) });
        }

        int[] lost = Array.FindAll(positions, j => summary.Spreads[j].Values.Count(double.IsNaN) > failures[j / terms]);
        if (lost.Length > 0)
        {
            int fewest = lost.Min(j => summary.Spreads[j].Known);
            string text = $"Some bootstrap draws lack the rows that identify {Words.Names(TermsOf(lost))}. The errors of those terms rest "
                + $"on the other draws (as few as {Words.Count(fewest)} of {Words.Count(draws)}); the other terms use them all.";
            context.Report(Note.Graded("bootstrap-lost-terms", fewest < (1 - FewMissing) * draws, text) with { Terms = TermsOf(lost) });
        }

        int[] unbounded = Where(spread => spread.Unidentified > 0);
        bool withheld = unbounded.Any(j => summary.Spreads[j].IsOftenUnidentified);
        int most = unbounded.Select(j => summary.Spreads[j].Unidentified).DefaultIfEmpty().Max();
        string fate = withheld ? "Beyond 5% of the draws no standard error is given; rely on the sets of 'weak-iv'" : "They were left out";
        string unboundedText = $"up to {Words.Count(most, "bootstrap draw")} put no bound on the effect. {fate}.";
        Note unboundedNote = Note.Graded("bootstrap-not-identified", withheld, unboundedText);
        context.ReportAt(TausOf(unbounded), unboundedNote with { Terms = TermsOf(unbounded) });

        string advice = context.Options.Interval == Interval.Percentile ? "" : "; prefer interval 'percentile'";
        int[] narrow = Where(spread => spread.IsUsable && spread.HasNarrowMiddle);
        string narrowText = $"the bootstrap draws of {Words.Names(TermsOf(narrow))} have heavy tails, so the standard error can be half "
            + $"as large again as their middle 90% suggests{advice}.";
        context.ReportAt(TausOf(narrow), Note.Warning("bootstrap-heavy-tails", narrowText) with { Terms = TermsOf(narrow) });

        int[] heavy = Where(spread => spread.IsUsable && spread.HasHeavyTails);
        if (heavy.Length > 0)
        {
            string text = $"The bootstrap draws of {Words.Names(TermsOf(heavy))} have heavy tails, and their standard deviation would "
                + $"swing with the seed, so the standard error comes from their central 95%{advice}.";
            context.Report(Note.Warning("bootstrap-heavy-tails", text) with { Taus = TausOf(heavy), Terms = TermsOf(heavy) });
        }
    }
}
