using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Inference;

/// <summary>How much of a coefficient, or of its standard error, rounding alone can make. That much is no evidence.</summary>
internal static class RoundingNoise
{
    /// <summary>The noise in each of an estimate's coefficients.</summary>
    public static double[] Of(Estimate estimate)
    {
        // A coefficient moves by this much when the fit moves by one unit of the outcome.
        Design design = estimate.Design;
        double[][] jacobian = design.ReportJacobian();
        Dictionary<Feature, double> leverage = design.Reported.Zip(jacobian.Select(Dense.Norm)).ToDictionary();
        double ofAddedIntercept = 1 + Dense.Norm(Dense.Multiply([design.Report(design.Means, 0)], jacobian)[0]);

        double residualSize = SizeOf(estimate.Equations[0].Rows.Residuals());
        IEnumerable<double> NoiseIn(Equation equation)
        {
            (double[] outcome, double shift) = equation.Rows.Outcome;
            double inFit = (1e-10 * residualSize) + (1e-12 * SizeOf(outcome)) + (4e-15 * Math.Abs(shift));
            return estimate.Features.Select(feature => inFit * leverage.GetValueOrDefault(feature, ofAddedIntercept));
        }

        return [.. estimate.Equations.SelectMany(NoiseIn)];
    }

    /// <summary>The estimate with an exact zero for each coefficient that is nothing but noise.</summary>
    public static Estimate Remove(Estimate estimate, double[] noise)
    {
        int terms = estimate.Features.Length;
        Equation Cleaned(Equation equation, int e) => equation with
        {
            Coefficients = [.. equation.Coefficients.Select((value, j) => Math.Abs(value) <= noise[(e * terms) + j] ? 0 : value)],
        };
        return estimate with { Equations = [.. estimate.Equations.Select(Cleaned)] };
    }

    private static double SizeOf(double[] values) => values.AsSpan().ContainsAnyExcept(0) ? QuantileProblem.TypicalSize(values) : 0;
}
