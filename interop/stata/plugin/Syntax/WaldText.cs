using System.Globalization;
using System.Text.RegularExpressions;
using QuantileBridge.Inference;

namespace QuantileBridge.Stata;

/// <summary>The restrictions of wald(), where a coefficient is x[0.25], x[25], x[q25], [q25]x or _b[q25:x].</summary>
internal static partial class WaldText
{
    /// <summary>The restrictions in the core's grammar, checked against the columns of e(b) before any time goes into the fit.</summary>
    public static string Read(string typed, Layout layout)
    {
        static string Unwrap(Match match) => match.Result(match.Groups["equation"].Success ? "${term}[${equation}]" : "${term}");
        string text = Underscored().Replace(typed, Unwrap);
        text = Prefixed().Replace(text, "${term}[${equation}]");
        text = Bracket().Replace(text, match => $"[{CoreBlock(match.Groups[1].Value.Trim(), layout)}]");

        int count = layout.Stripes.Length;
        double[] UnitRow(int i) => [.. Enumerable.Range(0, count).Select(j => i == j ? 1.0 : 0)];
        double[][] identity = [.. Enumerable.Range(0, count).Select(UnitRow)];
        _ = Test(text, layout.Stripes, new double[count], identity, null);
        return text;
    }

    public static HypothesisTest Test(string text, Stripe[] stripes, double[] estimates, double[][] covariance, double? freedom)
    {
        Coefficient[] coefficients =
            [.. stripes.Select((stripe, j) => new Coefficient(stripe.Equation.Block, stripe.Equation.Tau, stripe.Term, estimates[j]))];
        return WaldTest.Run(coefficients, text, covariance, freedom);
    }

    private static string CoreBlock(string block, Layout layout)
    {
        if (double.TryParse(block, CultureInfo.InvariantCulture, out double quantile)) return Words.Exact(StataWords.Tau(quantile));
        return Array.Find(layout.Equations, equation => equation.Name == block)?.Tau is { } tau ? Words.Exact(tau) : block;
    }

    [GeneratedRegex(@"(?<!\w)_b\[((?<equation>\w+):)?(?<term>[\w.#]+)\]")]
    private static partial Regex Underscored();

    [GeneratedRegex(@"(?<!\w)\[(?<equation>\w+)\](?<term>[\w.#]+)")]
    private static partial Regex Prefixed();

    [GeneratedRegex(@"\[([^\]]*)\]")]
    private static partial Regex Bracket();
}
