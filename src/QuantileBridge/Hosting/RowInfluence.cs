using System.Numerics.Tensors;
using QuantileBridge.Estimators;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Hosting;

/// <summary>Each row's contribution to the error of the estimates, from which a host's own packages build other sandwiches.</summary>
internal static class RowInfluence
{
    /// <summary>The fields <c>estimate</c> and <c>influence</c>: estimate by estimate, a value per row, NaN if left out.</summary>
    public static Fields Of(Model model, Source source)
    {
        Estimate estimate = Fitting.Pipeline.Estimate(model, source).Main;
        if (estimate.Influence is not { } influence || model.Description.RunsInStages || model.Options.Jackknife)
        {
            throw new InputException("This fit has no influence for each row; use the standard errors that it offers.");
        }

        long count = (long)influence.Sample.TableRows * influence.Bread.Length;
        return new Fields()
            .Numbers("estimate", estimate.Coefficients)
            .Numbers("influence", count, target => Write(influence, target));
    }

    private static void Write(Influence influence, Span<double> target)
    {
        Sample sample = influence.Sample;
        double[][] contributions = Dense.Zeros(influence.Bread.Length, sample.Length);
        var scores = new double[Math.Min(sample.Length, Kernels.Block)];
        for (int start = 0; start < sample.Length; start += scores.Length)
        {
            Span<double> block = scores.AsSpan(0, Math.Min(scores.Length, sample.Length - start));
            for (int score = 0; score < influence.Width; score++)
            {
                influence.Fill(score, start, block);
                if (sample.Weights is { } weights) TensorPrimitives.Multiply(block, weights.AsSpan(start, block.Length), block);
                for (int j = 0; j < contributions.Length; j++)
                {
                    double factor = influence.Bread[j][score];
                    if (factor != 0) Kernels.AddScaled(contributions[j].AsSpan(start, block.Length), factor, block);
                }
            }
        }

        target.Fill(double.NaN);
        for (int j = 0; j < contributions.Length; j++)
        {
            Span<double> column = target.Slice(j * sample.TableRows, sample.TableRows);
            for (int i = 0; i < sample.Length; i++) column[sample.Rows[i]] = contributions[j][i];
        }
    }
}
