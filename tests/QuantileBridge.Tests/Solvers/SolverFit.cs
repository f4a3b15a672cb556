using QuantileBridge.Designs;
using QuantileBridge.Estimators;
using QuantileBridge.Formulas;
using QuantileBridge.Samples;

namespace QuantileBridge.Tests.Solvers;

/// <summary>The residuals and the signs of a quantile regression, which a result does not both show, in the order of the table.</summary>
internal sealed record SolverFit(double[] Residuals, double[] Signs, bool Tied)
{
    /// <summary>Fits the model's first tau. With <paramref name="start"/> the solver starts from random coefficients.</summary>
    public static SolverFit Of(Model model, Table data, Draws? start = null)
    {
        FitContext context = model.NewContext(null, default);
        var frame = new Frame(data);
        Sample sample = SampleSelection.Select(frame, model.Parsed, context);
        Design design = Design.Build(new Encoding(model.Parsed, frame, sample.Rows), frame, sample, context);
        var solver = new QuantileModel(design, context.Workers);
        QuantileFit fit = solver.Fit(design.Y, model.Options.Taus[0], start?.Normals(solver.Regressors.Width), context.Workers);

        double[] InTableOrder(double[] values)
        {
            var ordered = new double[data.RowCount];
            for (int i = 0; i < values.Length; i++) ordered[sample.Rows[i]] = values[i];
            return ordered;
        }

        return new SolverFit(InTableOrder(fit.Residuals), InTableOrder(fit.Signs), fit.Tied);
    }
}
