using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators;

/// <summary>An estimator with its data and columns, which can be fitted to the sample and to any resample of it.</summary>
internal sealed record Specification(EstimatorDescription Estimator, Source Source, Encoding Encoding)
{
    /// <summary>They are found once, on the whole sample, so that every resample is solved in the same way.</summary>
    private Lazy<FactorTerm[]>? Factors { get; init; }

    /// <summary>Expands the terms on a sample, and refuses a request that is too large.</summary>
    public static Specification Of(EstimatorDescription estimator, Source source, Sample sample)
    {
        FitOptions options = source.Context.Options;
        Formula formula = estimator.AbsorbsEffects(options) ? source.Formula : source.Formula with { Effects = [] };
        var encoding = new Encoding(formula, source.Frame, sample.Rows);

        long blocks = options.Taus.Count + estimator.LeadingBlocks.Count;
        long coefficients = blocks * (encoding.Exogenous.Length + encoding.Endogenous.Length);
        if (coefficients > Limits.JointCoefficients && options.Covariance != Vcov.None)
        {
            throw new InputException(
                $"The joint covariance would span {Words.Count(coefficients)} coefficients, and the limit is "
                + $"{Words.Count(Limits.JointCoefficients)}; ask for fewer taus, or for vcov 'none'.");
        }

        return new Specification(estimator, source, encoding)
        {
            Factors = new(() => FactorTerm.Among(encoding.Exogenous, source.Frame, sample)),
        };
    }

    public Design BuildDesign(Sample sample, FitContext context) => Design.Build(Encoding, Source.Frame, sample, context);

    /// <summary>The same, but with any large factors kept sparse, for a method that can work from <see cref="Design.Parts"/>.</summary>
    public Design BuildSparseDesign(Sample sample, FitContext context)
    {
        if (Factors?.Value is not { Length: > 0 } factors) return BuildDesign(sample, context);
        return new FactorDesignBuilder(Encoding, factors, Source.Frame, sample, context).TryBuild() ?? BuildDesign(sample, context);
    }

    public ValueOrder OrderOf(Sample sample) => new(Encoding, Source.Frame, sample);

    /// <summary>The estimate, and when exogeneity is to be tested, that of the same model without instruments.</summary>
    public Estimation Fit(Sample sample)
    {
        FitContext context = Source.Context;
        Estimate main = FitOne(sample, context);
        bool testsExogeneity = context.Options.Tests && Source.Formula.HasInstruments;
        Estimate? plain = testsExogeneity ? (this with { Encoding = Encoding.WithoutInstruments() }).FitOne(sample, context.Quiet()) : null;

        double[] noise = RoundingNoise.Of(main);
        return new Estimation(sample, RoundingNoise.Remove(main, noise), plain) { Noise = noise, Order = new(() => OrderOf(sample)) };
    }

    private Estimate FitOne(Sample sample, FitContext context)
    {
        Estimate estimate = Estimator.Fit(this, sample, context, near: null);
        if (!estimate.Coefficients.All(double.IsFinite)) throw new EstimationException("The estimates overflowed; rescale the variables.");
        return estimate with { Refit = (resample, refit) => Estimator.Fit(this, resample, refit, estimate) };
    }
}
