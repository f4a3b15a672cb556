using QuantileBridge.Estimators;
using QuantileBridge.Inference;
using QuantileBridge.Samples;

namespace QuantileBridge.Fitting;

/// <summary>One fit from start to end.</summary>
internal static class Pipeline
{
    /// <summary>Runs every stage. <paramref name="draws"/> are the bootstrap draws, end to end, if they were made elsewhere.</summary>
    public static FitResult Run(Model model, Source source, double[]? draws = null)
    {
        EstimatorDescription estimator = model.Description;
        FitContext context = source.Context;

        Sample sample = SelectSample(estimator, source);
        Specification specification = Specification.Of(estimator, source, sample);
        Estimation estimation = specification.Fit(sample);

        SamplingError? error = estimation.SamplingError(draws, context);
        Findings findings = Findings.Of(estimation, error, context);
        WeakIvSet[] weakIvSets = new WeakInstruments(estimation.Main, error?.Freedom, context).Run();

        InferenceDiagnostics.Report(estimation, findings.Coefficients, context);
        estimator.Review(estimation.Main, findings.Coefficients, context);
        FirstStage[] firstStages = FirstStageTest.Run(estimation.Main.Design, context);

        return new FitResult(model.Formula, specification, sample, estimation.Main)
        {
            Coefficients = [.. findings.Coefficients],
            Joint = error?.Coefficients.Covariance,
            DegreesOfFreedom = error?.Freedom,
            Tests = [.. findings.Tests],
            WeakIvSets = [.. weakIvSets],
            FirstStages = [.. firstStages],
        };
    }

    /// <summary>Makes only some of the bootstrap draws, for a host that shares them out.</summary>
    public static double[][] Draw(Model model, Source source, int first, int count)
    {
        Sample sample = SelectSample(model.Description, source);
        Estimation estimation = Specification.Of(model.Description, source, sample).Fit(sample);
        return estimation.Draw(first, count, source.Context);
    }

    private static Sample SelectSample(EstimatorDescription estimator, Source source) =>
        SampleSelection.Select(source.Frame, source.Formula, source.Context, estimator.AbsorbsEffects(source.Context.Options));
}
