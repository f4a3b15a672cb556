using System.Globalization;
using QuantileBridge.Options;
using QuantileBridge.Reports;

namespace QuantileBridge.Stata;

/// <summary>The scalars and macros of e(), under the names that qreg, sqreg, ivregress and xtreg use, and the header.</summary>
internal sealed class Summary(Command command, Layout layout, FitResult fit, Returns returns)
{
    /// <summary>The cost of the model test grows with the cube of its restrictions, and nobody asked for it.</summary>
    private const int MostTestedSlopes = 500;

    private readonly List<string> _header = [.. TextReport.Header(fit)];

    public void Add(Estimates estimates, SampleRows rows)
    {
        AddModel();
        AddSample();
        AddVariance();
        AddModelTest(estimates);
        AddQuantiles();
        if (fit.Quantiles.Count == 0 && command.Terms.Endogenous.Length == 0) AddR2(rows);
        returns.Table("auxiliary", "estimate std_error", estimates.Auxiliary.Select(AuxiliaryRow));
        if (estimates.HasAverageEffect) _header.Add("_cons is the average effect; its error takes the average fitted value as given");
        returns.Macro("header", string.Join("{break}", _header.Select(Escape.Smcl)));
    }

    private static string Figure(double value) => value.ToString("F4", CultureInfo.InvariantCulture);

    private static IEnumerable<string> Names(IEnumerable<Term> terms) => terms.Select(term => term.Name);

    /// <summary>A row's name must be that of a variable, so mean(x) becomes mean_x.</summary>
    private static TableRow AuxiliaryRow(Coefficient coefficient)
    {
        string term = StataWords.Term(coefficient.Term).TrimEnd(')');
        string name = string.Concat(term.Take(StataWords.LongestName).Select(c => char.IsLetterOrDigit(c) ? c : '_'));
        var equation = new Equation(coefficient.Block, coefficient.Tau);
        return new TableRow($"{equation.Name}:{name}", coefficient.Estimate, coefficient.StandardError);
    }

    private void AddModel()
    {
        TermLists terms = command.Terms;
        returns.Macro("estimator", fit.Description.Name);
        returns.Macro("title", fit.Description.Title);
        if (fit.Options.Method is { } method) returns.Macro("method", OptionText.NameOf(method));
        if (fit.Options.Jackknife) returns.Macro("jackknife", "jackknife");
        returns.Macro("rearrange", command.Macros["rearrange"]);
        returns.Macro("tvar", fit.Options.Time ?? "");
        returns.Macro("depvar", command.Outcome);
        returns.Macro("exogr", Names(terms.Exogenous));
        returns.Macro("instd", Names(terms.Endogenous));
        returns.Macro("insts", Names(terms.Endogenous.Length == 0 ? [] : terms.Exogenous.Concat(terms.Instruments)));
        returns.Macro("eqnames", layout.Predicting.Select(equation => equation.Name));
        returns.Scalar("k_eq", layout.Equations.Length);

        // A quantile fit without a check loss explains something made from the outcome, such as group effects.
        if (fit.Quantiles is [{ Objective: null }, ..]) returns.Macro("noresiduals", "noresiduals");

        bool converged = fit.Quantiles.All(quantile => quantile.Converged);
        returns.Scalar("converged", converged ? 1 : 0);
        returns.Scalar("convcode", converged ? 0 : 1);

        returns.Macro("marginsdefault", layout.Predicting.Select(equation => $"predict({Prediction.Selecting("xb", equation.Name)})"));
        returns.Macro("marginsnotok", Prediction.NotForMargins);
    }

    private void AddSample()
    {
        IdSet[] effects = command.Ids.Effects;
        returns.Scalar("N_negative", fit.NegativeScales);
        returns.Scalar("N_micro", fit.Groups?.Sizes.Sum());
        if (effects.Length == 0) return;
        returns.Macro("absvars", effects.Select(set => set.ToString()));
        returns.Scalar("N_hdfe", effects.DistinctBy(set => set.LevelsKey).Count());
        returns.Scalar("N_g", fit.Predictor.Sets.First().Levels.Count);
    }

    private void AddVariance()
    {
        Vcov vcov = fit.Options.Covariance;
        returns.Macro("vce", OptionText.NameOf(vcov));
        if (vcov is Vcov.Robust or Vcov.Cluster or Vcov.Nid or Vcov.Qreg2) returns.Macro("vcetype", "Robust");
        if (fit.Options.Resamples)
        {
            returns.Macro("vcetype", "Bootstrap");
            returns.Scalar("reps", fit.Options.BootstrapDraws);
            returns.Macro("seed", fit.Options.RandomSeed.ToString(CultureInfo.InvariantCulture));
        }

        if (fit.Options.Interval is { } interval and not Interval.Normal) returns.Macro("interval", OptionText.NameOf(interval));
        if (fit.Options.Bands) returns.Macro("bands", "bands");

        // Some estimators cluster by unit unasked.
        IEnumerable<string> typed = command.Ids.Clusters.Select(set => set.ToString());
        returns.Macro("clustvar", typed.Any() ? typed : (fit.Options.Cluster ?? []).Select(name => name.Replace('^', '#')));
        foreach ((int way, Tables.Grouping clusters) in fit.Predictor.Sample.Clusters.Index())
            returns.Scalar(way == 0 ? "N_clust" : "N_clust2", clusters.Count);
    }

    /// <summary>The test that every slope is zero at every quantile.</summary>
    private void AddModelTest(Estimates estimates)
    {
        string[] slopes = [.. estimates.Slopes];
        int count = slopes.Length * layout.Predicting.Length;
        returns.Scalar("df_m", count);
        if (count is 0 or > MostTestedSlopes || TryTest(estimates, string.Join(';', slopes)) is not { } test) return;

        bool isF = fit.DegreesOfFreedom is not null;
        double statistic = isF ? test.Statistic / count : test.Statistic;
        string name = fit.DegreesOfFreedom is { } freedom ? $"F({count}, {Words.Exact(freedom)})" : $"chi2({count})";
        returns.Scalar(isF ? "F" : "chi2", statistic);
        returns.Scalar("p", test.PValue);
        _header.Add($"All slopes zero: {name} = {Words.Number(statistic)}, p = {Figure(test.PValue)}");
    }

    /// <summary>Null when the covariance has too low a rank, where Stata's own commands also give no model test.</summary>
    private static HypothesisTest? TryTest(Estimates estimates, string restrictions)
    {
        try
        {
            return estimates.Test(restrictions);
        }
        catch (InputException)
        {
            return null;
        }
    }

    private void AddQuantiles()
    {
        List<TableRow> table = [];
        returns.Scalar("n_q", fit.Quantiles.Count);
        foreach ((int index, QuantileSummary quantile) in fit.Quantiles.Index())
        {
            returns.Scalar($"q{index + 1}", quantile.Tau);
            AddLosses(quantile, $"sumadv{index + 1}", $"sumrdv{index + 1}");
            double?[] values = [quantile.Tau, quantile.Objective, quantile.Converged ? 1 : 0, quantile.PseudoRSquared, quantile.Smoothing];
            table.Add(new TableRow(Words.QuantileName(quantile.Tau), values));
        }

        returns.Table("quantiles", "tau objective converged r2_p smoothing", table);
        if (fit.Quantiles is not [var only]) return;
        returns.Scalar("q", only.Tau);
        returns.Scalar("r2_p", only.PseudoRSquared);
        AddLosses(only, "sum_adev", "sum_rdev");
    }

    /// <summary>The check loss of the fit and of a constant alone, whose ratio gives the pseudo R2.</summary>
    private void AddLosses(QuantileSummary quantile, string fitted, string raw)
    {
        if (quantile.PseudoRSquared is not { } r2) return;
        returns.Scalar(fitted, quantile.Objective);
        returns.Scalar(raw, quantile.Objective / (1 - r2));
    }

    /// <summary>As in regress, the weights add up to n, and without a constant nothing is centred.</summary>
    private void AddR2(SampleRows rows)
    {
        bool isCentred = command.WantsConstant || command.Ids.Effects.Length > 0;
        double[] outcome = rows.Data.GetNumbers(command.Outcome).ToArray();
        double centre = isCentred ? rows.Mean(outcome) : 0;
        double total = rows.Mean(Array.ConvertAll(outcome, value => (value - centre) * (value - centre)));
        double residual = rows.Mean(Array.ConvertAll(fit.Residuals(), value => value * value));
        double r2 = 1 - (residual / total);
        returns.Scalar("rss", fit.Observations * residual);
        returns.Scalar("r2", r2);
        _header.Add($"R2: {Figure(r2)}");
    }
}
