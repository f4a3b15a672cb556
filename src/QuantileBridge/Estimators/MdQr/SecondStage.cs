using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Options;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators.MdQr;

/// <summary>Regresses the first stage's fitted values on the regressors. The methods differ in their instruments.</summary>
internal sealed class SecondStage(StandIns standIns, Sample sample, FitContext context)
{
    /// <summary>The columns at hand have a mean square of one, so a part of one below this is rounding error.</summary>
    private const double Negligible = 1e-7;

    private readonly Method _method = context.Options.Method ?? Method.Pooled;
    private readonly Grouping _groups = new Grouping(standIns.GroupOf, standIns.GroupOf[^1] + 1, _ => "").Take(sample.Rows);

    private string MethodName => OptionText.NameOf(_method);

    public Estimate Run(bool isInstrumented)
    {
        Encoding encoding = isInstrumented ? standIns.Encoding : standIns.Encoding.WithoutInstruments();
        Design design = Build(encoding, context);
        IReadOnlyList<string> dropped = design.Dropped;
        if (_method is Method.Within or Method.Between && Unidentified(design) is [_, ..] unidentified)
        {
            ReportDropped([.. unidentified.Select(feature => feature.Name)]);
            dropped = [.. dropped, .. unidentified.Select(feature => feature.Name)];
            design = Build(encoding with { Exogenous = [.. design.Features.Except(unidentified)] }, context.Quiet());
        }

        double shift = design.Shift + standIns.Shift;
        Outcome OnSample(double[] values) => new(Array.ConvertAll(sample.Take(values), value => value - design.Shift), shift);
        Outcome[] quantiles = Array.ConvertAll(standIns.Quantiles, OnSample);

        var solver = new LeastSquares(design, context.Workers);
        Estimate estimate = solver.Run(quantiles, context.Options.Taus, context);
        Func<Outcome, double[]> regress = solver.Coefficients;
        if (_method != Method.Pooled)
        {
            int[] clusters = Columns.Gather<int>(standIns.ClusterOf, sample.Rows);
            var gmm = new LinearGmm(design, Instruments(design, encoding), context) { Clusters = clusters };
            double[][]? firstWeight = context.Options.IdentityStart ? gmm.IdentityOn(RawInstruments(design, encoding)) : null;
            estimate = WithInversionOf(estimate, gmm.Run(quantiles, hasTwoSteps: _method is Method.Random or Method.Gmm, firstWeight));
            regress = gmm.OneStep;
        }

        if (context.IsRefit) return estimate;
        double[] onLeverage = regress(new Outcome(sample.Take(standIns.Leverage), Shift: 0));
        double MeanGap(Outcome fitted) => Columns.Mean(fitted.Values, sample.Weights) - Columns.Mean(design.Y, sample.Weights);
        return estimate with
        {
            Mean = regress(design.Outcome with { Shift = shift }),
            LikelyBias = [.. quantiles.SelectMany(fitted => Dense.Scale(onLeverage, MeanGap(fitted)))],
            Dropped = dropped,
        };
    }

    /// <summary>The Anderson-Rubin statistic belongs to the moments, whichever way they are weighted.</summary>
    private static Estimate WithInversionOf(Estimate pooled, Estimate estimate)
    {
        Equation InTwoStages(Equation equation) => pooled.Equations.First(other => other.Tau == equation.Tau);
        return estimate with { Inversion = (equation, variance, workers) => pooled.Inversion!(InTwoStages(equation), variance, workers) };
    }

    private Design Build(Encoding encoding, FitContext reporting) => Design.Build(encoding, standIns.Columns, sample, reporting);

    /// <summary>Orthonormal columns that span the method's instruments, net of the effects.</summary>
    private double[][] Instruments(Design design, Encoding encoding)
    {
        if (_method == Method.Gmm) return Build(encoding.OfInstruments(), context.Quiet()).Psi;
        return Orthonormal(PartsOf(design.Phi, design.HasIntercept));
    }

    /// <summary>The instruments in the units of the data.</summary>
    private double[][] RawInstruments(Design design, Encoding encoding)
    {
        double[][] Evaluate(Feature[] features) => Array.ConvertAll(features, feature => feature.Evaluate(standIns.Columns, sample));
        if (_method == Method.Gmm) return Evaluate([.. design.Features[..design.ExogenousCount], .. encoding.Instruments]);
        return PartsOf(Evaluate(design.Features), design.HasIntercept);
    }

    /// <summary>The columns' group means, their deviations from those, or both.</summary>
    private double[][] PartsOf(double[][] columns, bool hasIntercept)
    {
        double[][] means = Array.ConvertAll(columns, GroupMeans);
        double[][] deviations = [.. columns.Zip(means, (column, mean) => Dense.Add(column, -1, mean))];
        return _method switch
        {
            Method.Within => hasIntercept ? [columns[0], .. deviations] : deviations,
            Method.Between => means,
            _ => [.. means, .. deviations],
        };
    }

    /// <summary>The stand-ins of a group have equal weights.</summary>
    private double[] GroupMeans(double[] column)
    {
        var sums = new double[_groups.Count];
        _groups.AddSums(sums, column, null);
        int[] sizes = _groups.Sizes();
        return Array.ConvertAll(_groups.Codes, group => sums[group] / sizes[group]);
    }

    /// <summary>Uses up the columns.</summary>
    private double[][] Orthonormal(double[][] columns)
    {
        var space = new Subspace([]);
        double[]?[] factors = Array.ConvertAll(
            Triangle.Factor(columns, sample.Weights, context.Workers),
            summary => space.TryAdd(Dense.Scale(summary, 1 / Math.Sqrt(sample.TotalWeight)), Negligible));
        double[][] kept = [.. columns.Where((_, j) => factors[j] is not null).Select(column => Columns.Copy(column))];
        Triangle.Divide(kept, [.. factors.OfType<double[]>()], context.Workers);
        return kept;
    }

    /// <summary>The terms that, in the variation which the method uses, add nothing to the ones before them.</summary>
    private Feature[] Unidentified(Design design)
    {
        double[][] instruments = Orthonormal(PartsOf(design.Phi, design.HasIntercept));
        if (instruments.Length == 0) throw new InputException($"No term is left to estimate: none varies {MethodName} groups.");
        double[][] products = Columns.Cross(design.Phi, instruments, sample.Weights, context.Workers);
        var space = new Subspace([]);
        return [.. design.Features.Where((_, j) => space.TryAdd(Dense.Scale(products[j], 1 / sample.TotalWeight), Negligible) is null)];
    }

    private void ReportDropped(string[] terms)
    {
        string text = $"Dropped for having no variation of their own {MethodName} groups: {Words.Names(terms)}.";
        context.Report(Note.Info("absorbed-terms", text) with { Terms = terms });
    }
}
