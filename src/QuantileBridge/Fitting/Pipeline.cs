using QuantileBridge.Estimators;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Results;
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

        if (EndogenousSources.Check(source.Formula) is { } misplaced) context.Report(misplaced);
        SingletonRows rows = SelectRows(estimator, source);
        Specification specification = Specification.Of(estimator, source, rows.Reported);
        Estimation estimation = specification.Fit(rows.Informative);

        SamplingError? error = estimation.SamplingError(draws, context);
        Findings findings = Findings.Of(estimation, error, context);
        WeakIvSet[] weakIvSets = new WeakInstruments(estimation.Main, error?.Freedom, context).Run();

        double? refitWork = estimator.WorkOfRefit(estimation.Main.Design, context.Options);
        InferenceDiagnostics.Report(estimation, findings.Coefficients, refitWork, context);
        estimator.Review(estimation.Main, findings.Coefficients, context);
        FirstStage[] firstStages = FirstStageTest.Run(estimation.Main, context);

        Estimate onEveryRow = SingletonFit.Extend(source.OnEveryRow(estimation.Main), rows, specification);
        return new FitResult(model.Formula, specification, rows.Reported, onEveryRow)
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
    public static double[][] Draw(Model model, Source source, int first, int count) =>
        Estimate(model, source).Draw(first, count, source.Context);

    /// <summary>Runs as far as the estimates.</summary>
    public static Estimation Estimate(Model model, Source source)
    {
        SingletonRows rows = SelectRows(model.Description, source);
        return Specification.Of(model.Description, source, rows.Reported).Fit(rows.Informative);
    }

    private static SingletonRows SelectRows(EstimatorDescription estimator, Source source)
    {
        Sample usable = source.Usable ?? SampleSelection.Select(source.Frame, source.Formula, source.Context);
        return SingletonRows.Find(usable, source.Context, estimator.FitsSingletonsPerfectly(source.Context.Options));
    }
}
