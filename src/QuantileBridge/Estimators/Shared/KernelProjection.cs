using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators;

/// <summary>Projects columns on the effects by least squares, with the densities K as weights.</summary>
/// <param name="model">The design and its effects.</param>
/// <param name="density">Each row's density times its weight.</param>
internal sealed class KernelProjection(QuantileModel model, double[] density)
{
    private readonly Design _design = model.Design;

    /// <summary>The effects in each of the design's columns.</summary>
    public EffectValues[] Of(ColumnFiller fill, Workers workers) =>
        _design.Effects.Sets.Length == 1 ? UnitMeans(fill, workers) : Solve(fill, workers);

    /// <summary>A unit with no kernel mass gets its plain mean.</summary>
    private EffectValues[] UnitMeans(ColumnFiller fill, Workers workers)
    {
        int[] starts = _design.Effects.UnitStart!;
        double[] shares = workers.Scratch.Rent(density.Length);
        for (int unit = 0; unit < starts.Length - 1; unit++)
        {
            Range rows = starts[unit]..starts[unit + 1];
            Span<double> own = shares.AsSpan(rows);
            if (density.AsSpan(rows).ContainsAnyExcept(0)) density.AsSpan(rows).CopyTo(own);
            else if (_design.Sample.Weights is { } weights) weights.AsSpan(rows).CopyTo(own);
            else own.Fill(1);
            TensorPrimitives.Divide(own, Kernels.Sum(own), own);
        }

        EffectValues[] projections = workers.Map(_design.Width, density.Length / 8, (column, _) =>
        {
            double[] values = workers.Scratch.Rent(density.Length);
            fill(column, 0, values);
            var means = new double[starts.Length - 1];
            for (int unit = 0; unit < means.Length; unit++)
                means[unit] = Kernels.Dot(values.AsSpan(starts[unit]..starts[unit + 1]), shares.AsSpan(starts[unit]));
            workers.Scratch.Return(values);
            return new EffectValues([means]);
        });
        workers.Scratch.Return(shares);
        return projections;
    }

    private EffectValues[] Solve(ColumnFiller fill, Workers workers)
    {
        Regressors effects = model.Effects.Regressors([]);
        double[] weights = WithFloors(effects, workers);
        var equations = new NormalEquations(effects, workers);
        equations.Factor(weights, 1e-15);

        double[] fitted = workers.Scratch.Rent(density.Length);
        EffectValues[] projections = Array.ConvertAll([.. Enumerable.Range(0, _design.Width)], column =>
        {
            fill(column, 0, fitted);
            TensorPrimitives.Multiply(fitted, weights, fitted);
            double[] levels = equations.Solve(fitted);
            return new EffectValues(model.Effects.Values(levels, row => fitted[row]));
        });
        workers.Scratch.Return(weights);
        workers.Scratch.Return(fitted);
        return projections;
    }

    /// <summary>The densities plus a trace of the plain weights, so that a level with no kernel mass gets its plain mean.</summary>
    private double[] WithFloors(Regressors effects, Workers workers)
    {
        double[] weights = workers.Scratch.Rent(density.Length);
        double typical = Columns.Mean(density, null);
        double meanWeight = _design.Sample.TotalWeight / density.Length;
        double traceShare = effects.Width == 0 ? 0 : 1e-10;
        for (int unit = 0; unit < effects.Units; unit++)
        {
            int start = effects.UnitStart![unit];
            int end = effects.UnitStart[unit + 1];
            double mass = 0;
            for (int i = start; i < end; i++) mass += density[i];
            double floor = (mass == 0 ? 1e-24 * typical : traceShare * mass) / meanWeight;
            for (int i = start; i < end; i++) weights[i] = density[i] + (floor * (_design.Sample.Weights?[i] ?? 1));
        }

        return weights;
    }
}
