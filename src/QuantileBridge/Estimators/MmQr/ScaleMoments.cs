using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators.MmQr;

/// <summary>A trial location and scale, with U = (y - X'beta) / X'gamma.</summary>
/// <param name="Coordinates">Those of the location, then of the scale.</param>
/// <param name="Scales">X'gamma, all positive.</param>
/// <param name="Errors">U.</param>
/// <param name="Sums">The weighted sums of C U, then of C (|U| - 1).</param>
internal sealed record MomentPoint(double[] Coordinates, double[] Scales, double[] Errors, double[] Sums)
{
    public double[] Excess => Array.ConvertAll(Errors, error => Math.Abs(error) - 1);
}

/// <summary>Solves the moment conditions of the location-scale model with instruments C, which are not linear.</summary>
internal sealed class ScaleMoments(Design design, double[][] instruments, Workers workers)
{
    private const int MostSteps = 200;
    private const int MostHalvings = 30;

    private readonly double[]? _weights = design.Sample.Weights;

    /// <summary>2SLS of the outcome and of its residuals' sizes. That scale is drawn towards a constant until it is positive.</summary>
    public MomentPoint Start(LeastSquares solver)
    {
        double[] location = solver.Coordinates(design.Y, workers);
        double[] sizes = Array.ConvertAll(Columns.Subtract(design.Y, design.Phi, location, workers), Math.Abs);
        double meanSize = Columns.Mean(sizes, _weights);
        if (!(meanSize > 1e-12 * Solvers.QuantileProblem.TypicalSize(design.Y)))
            throw new EstimationException("The model fits the outcome exactly, so it has no scale to estimate.");

        double[] constant = [meanSize, .. new double[design.Width - 1]];
        double[] away = Dense.Add(solver.Coordinates(sizes, workers), -1, constant);
        for (double share = 1; ; share /= 2)
        {
            if (At([.. location, .. Dense.Add(constant, share, away)]) is { } point && point.Scales.Min() > 0.1 * meanSize) return point;
        }
    }

    /// <summary>Gauss-Newton steps, each halved until the scales stay positive and the weighted moments shrink.</summary>
    public MomentPoint Minimise(MomentPoint point, double[][] weight)
    {
        for (int step = 0; step < MostSteps; step++)
        {
            if (Response(point, weight) is not { } response) break;
            double[] change = Dense.Multiply(response, point.Sums);
            if (Dense.Norm(change) < 1e-12 * point.Coordinates[design.Width]) break;

            double size = Size(point, weight);
            MomentPoint? better = Enumerable.Range(0, MostHalvings)
                .Select(halvings => At(Dense.Add(point.Coordinates, Math.ScaleB(1, -halvings), change)))
                .FirstOrDefault(trial => trial is not null && Size(trial, weight) < size);
            if (better is null) break;
            point = better;
            if (Size(point, weight) > (1 - 1e-10) * size) break;
        }

        return point;
    }

    /// <summary>The derivative of the estimate with respect to the sums, (A'V A)^-1 A'V, where A is minus their Jacobian.</summary>
    public double[][]? Response(MomentPoint point, double[][] weight)
    {
        double[][] transposed = Dense.Transpose(Jacobian(point));
        double[][]? inverse = Dense.Inverse(Dense.Sandwich(transposed, weight));
        return inverse is null ? null : Dense.Multiply(inverse, Dense.Multiply(transposed, weight));
    }

    /// <summary>The part of the weighted moments that a further step could still remove, as a share of their sampling variance.</summary>
    public double Remainder(MomentPoint point, double[][] weight)
    {
        if (Response(point, weight) is not { } response) return double.PositiveInfinity;
        double[] removable = Dense.Multiply(Jacobian(point), Dense.Multiply(response, point.Sums));
        return Kernels.Dot(removable, removable) * design.Sample.Observations / Math.Pow(design.Sample.TotalWeight, 2);
    }

    public static double Size(MomentPoint point, double[][] weight) => Dense.Sandwich([point.Sums], weight)[0][0];

    private double[][] Jacobian(MomentPoint point)
    {
        double[][] Block(Func<double, double> ofError)
        {
            double[] factors = [.. point.Errors.Zip(point.Scales, (error, scale) => ofError(error) / scale)];
            if (_weights is not null) TensorPrimitives.Multiply(factors, _weights, factors);
            return Columns.Cross(instruments, design.Phi, factors, workers);
        }

        static IEnumerable<double[]> Beside(double[][] left, double[][] right) => left.Zip(right, double[] (a, b) => [.. a, .. b]);
        return [.. Beside(Block(_ => 1), Block(error => error)), .. Beside(Block(error => Math.Sign(error)), Block(Math.Abs))];
    }

    /// <summary>Null where a scale is not positive.</summary>
    private MomentPoint? At(double[] coordinates)
    {
        workers.ThrowIfCancelled();
        var scales = new double[design.Y.Length];
        Columns.AddCombination(scales, 1, design.Phi, coordinates[design.Width..], workers);
        if (!(TensorPrimitives.Min(scales) > 0)) return null;

        double[] errors = Columns.Subtract(design.Y, design.Phi, coordinates[..design.Width], workers);
        TensorPrimitives.Divide(errors, scales, errors);
        var point = new MomentPoint(coordinates, scales, errors, []);
        double[] Sums(double[] values) => Columns.Dots(instruments, values, _weights, workers);
        return point with { Sums = [.. Sums(errors), .. Sums(point.Excess)] };
    }
}
