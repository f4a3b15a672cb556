using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Results;
using QuantileBridge.Tables;

namespace QuantileBridge.Hosting;

/// <summary>The fields that have an element for each row or each level. They come tau by tau, end to end.</summary>
internal static class RowFields
{
    private const int LeastSharedValues = 500_000;

    public static void Add(Fields fields, FitResult fit)
    {
        Predictor predictor = fit.Predictor;
        Equation[] equations = [.. fit.Equations.Where(equation => equation.Block is Block.Quantile or Block.Mean)];
        int rows = predictor.TableRows;
        NumberWriter EachEquation(bool fitted) => target => WriteEach(fit, equations, fitted, target);

        fields.Numbers("fitted", (long)rows * equations.Length, EachEquation(fitted: true));
        fields.Numbers("residuals", (long)rows * equations.Length, EachEquation(fitted: false));
        if (equations[0].ErrorQuantile is not null) AddMoments(fields, fit, equations);
        AddEffects(fields, predictor, equations);
        fields.Numbers("unused_rows", UnusedRows(predictor));
    }

    /// <summary>The first write to the host's fresh memory costs more than the values, so the threads share it.</summary>
    private static unsafe void WriteEach(FitResult fit, Equation[] equations, bool fitted, Span<double> target)
    {
        int rows = fit.Predictor.TableRows;
        int threads = target.Length < LeastSharedValues ? 1 : fit.Options.Threads ?? Environment.ProcessorCount;
        fixed (double* pinned = target[..(rows * equations.Length)])
        {
            double* first = pinned;
            void Write(int e) => fit.Predictor.WriteRows(equations[e], fitted, new Span<double>(first + ((long)e * rows), rows));
            new Workers(threads, default).For(equations.Length, Write);
        }
    }

    private static IEnumerable<double> UnusedRows(Predictor predictor)
    {
        if (predictor.Rows.Length == predictor.TableRows) yield break;
        var isUsed = new bool[predictor.TableRows];
        foreach (int row in predictor.Rows) isUsed[row] = true;
        for (int row = 0; row < isUsed.Length; row++)
        {
            if (!isUsed[row]) yield return row;
        }
    }

    /// <summary>In a location-scale model these give the same residuals in a fraction of the space.</summary>
    private static void AddMoments(Fields fields, FitResult fit, Equation[] quantiles)
    {
        Predictor predictor = fit.Predictor;
        Equation location = fit.Equations.First(equation => equation.Block == Block.Location);
        Equation scale = fit.Equations.First(equation => equation.Block == Block.Scale);
        fields.Numbers("moments.residual", predictor.TableRows, target => predictor.WriteRows(location, fitted: false, target));
        fields.Numbers("moments.scale", predictor.TableRows, target => predictor.WriteRows(scale, fitted: true, target));
        fields.Numbers("moments.quantile", quantiles, equation => equation.ErrorQuantile);
    }

    private static void AddEffects(Fields fields, Predictor predictor, Equation[] equations)
    {
        EffectSet[] named = [.. predictor.Sets];
        Grouping[] sets = Array.ConvertAll(named, set => set.Levels);
        int levels = sets.Sum(set => set.Count);
        fields.Texts("effects.set", named, set => set.Name);
        fields.Numbers("effects.size", sets, set => set.Count);
        fields.Texts("effects.level", sets.SelectMany(set => Enumerable.Range(0, set.Count).Select(set.Label)));
        fields.Numbers("effects.row", levels, target =>
        {
            foreach (Grouping set in sets)
            {
                for (int i = set.Codes.Length - 1; i >= 0; i--) target[set.Codes[i]] = predictor.Rows[i];
                target = target[set.Count..];
            }
        });
        fields.Numbers("effects.value", (long)levels * equations.Length, target =>
        {
            foreach (double[] values in equations.SelectMany(predictor.Effects))
            {
                values.CopyTo(target);
                target = target[values.Length..];
            }
        });
    }
}
