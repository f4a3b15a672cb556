using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.MmQr;

/// <summary>The split-sample bias correction: twice the estimate, less the mean of the estimates on two random halves of every unit.</summary>
internal static class Jackknife
{
    /// <summary>Bootstrap draws use the streams from zero up.</summary>
    private const long Stream = -1;

    /// <summary>A frequency beyond this is halved outright, not copy by copy.</summary>
    private const double MostCopies = 10_000;

    public static Estimate Correct(Estimate full, Func<Sample, Estimate> refit, FitContext context)
    {
        Sample sample = full.Design.Sample;
        double[] first = FirstHalf(sample, context.Options.RandomSeed);
        Estimate[] halves = [Half(full, refit, first), Half(full, refit, Array.ConvertAll(first, share => 1 - share))];
        return full with
        {
            Equations = [.. full.Equations.Select((equation, e) => Move(
                full.Design, equation, Dense.Add(Dense.Add(equation.Coefficients, -0.5, halves[0].Equations[e].Coefficients), -0.5, halves[1].Equations[e].Coefficients), context))],
        };
    }

    private static Estimate Half(Estimate full, Func<Sample, Estimate> refit, double[] shares)
    {
        string cause;
        try
        {
            Estimate half = shares.Any(share => share > 0) ? refit(full.Design.Sample.Resample(shares)) : throw new EstimationException("It has no rows.");
            if (full.IsMatchedBy(half)) return half;
            cause = half.Design.Dropped.Except(full.Design.Dropped).ToArray() is [_, ..] lost ? $"It cannot estimate {Words.Names(lost)}." : "Its fixed effects did not converge.";
        }
        catch (QuantileBridgeException error)
        {
            cause = error.Message;
        }

        throw new EstimationException($"The jackknife could not fit one half of the sample, which needs at least four rows a unit. {cause}");
    }

    /// <summary>The share of each row that falls in the first half. Within a unit every half is equally likely.</summary>
    private static double[] FirstHalf(Sample sample, long seed)
    {
        var random = new RandomStream(seed, Stream);
        var shares = new double[sample.Length];
        int[] starts = sample.Effects.UnitStart ?? [0, sample.Length];
        double Copies(int row) => sample.Frequencies?[row] ?? 1;
        for (int unit = 0; unit + 1 < starts.Length; unit++)
        {
            double left = 0;
            for (int row = starts[unit]; row < starts[unit + 1]; row++) left += Copies(row) > MostCopies ? 0 : Copies(row);
            double wanted = Math.Floor((left + random.Next(2)) / 2);
            for (int row = starts[unit]; row < starts[unit + 1]; row++)
            {
                double taken = Copies(row) > MostCopies ? Copies(row) / 2 : 0;
                for (int copy = 0; copy < Copies(row) && Copies(row) <= MostCopies; copy++)
                {
                    if (random.NextUniform() * left-- < wanted) (wanted, taken) = (wanted - 1, taken + 1);
                }

                shares[row] = taken / Copies(row);
            }
        }

        return shares;
    }

    /// <summary>Changes an equation's coefficients, with the effects and residuals that go with the new ones.</summary>
    private static Equation Move(Design design, Equation equation, double[] change, FitContext context)
    {
        Equation moved = equation with { Coefficients = Dense.Add(equation.Coefficients, 1, change) };
        if (context.IsRefit) return moved;
        double[] slopes = design.Effects.Any ? change[1..] : change, residuals = Columns.Subtract(equation.Rows.Residuals(), design.Phi, design.Coordinates(slopes), context.Workers);

        // The units keep their levels but for the part of the change that the intercept carries.
        double level = design.Effects.Any ? change[0] + Kernels.Dot(design.Means, slopes) : 0;
        System.Numerics.Tensors.TensorPrimitives.Subtract(residuals, level, residuals);
        double[][] effects = design.RestoreEffects(Array.ConvertAll(equation.Rows.Effects(), double[] (set) => [.. set]), slopes, level - change[0]);
        return moved with
        {
            ErrorQuantile = null,
            Rows = new StoredRows(equation.Rows.Outcome, residuals, effects),
            Objective = equation.Tau is { } tau ? Kernels.CheckLoss(residuals, design.Sample.Weights, tau) : null,
        };
    }
}
