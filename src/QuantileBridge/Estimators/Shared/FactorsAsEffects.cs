using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Effects;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators;

/// <summary>
/// Solves a design that has sparse factors as the same model with those factors among the effects, which the solver never expands.
/// A dummy's coefficient is then its level's effect less that of the base level.
/// </summary>
internal sealed class FactorsAsEffects
{
    private readonly Design _design;
    private readonly FactorParts _parts;

    /// <summary>The model with the factors as effects, which follow the formula's own. Its rows are sorted by its largest set.</summary>
    private readonly Design _absorbed;

    /// <summary>For each row of the design, its place in that model.</summary>
    private readonly int[] _places;

    /// <summary>For each factor, whether any row has its base level. The model has no effect for one that none has.</summary>
    private readonly bool[] _hasBase;

    private FactorsAsEffects(Design design, FactorParts parts, Workers workers)
    {
        _design = design;
        _parts = parts;
        _hasBase = Array.ConvertAll(parts.Dummies.Sets, set => set.Codes.Contains(0));
        Sample sample = Regrouped(design.Sample, [.. design.Effects.InFormulaOrder, .. parts.Dummies.Sets]);
        int[] rows = RowsAmong(design.Sample, sample);
        _places = Columns.Uninitialized<int>(rows.Length);
        for (int i = 0; i < rows.Length; i++) _places[rows[i]] = i;

        Design slopes = parts.Slopes;
        double[][] Sorted(double[][] columns) =>
            workers.Map(columns.Length, rows.Length / 8, (j, _) => Columns.Gather<double>(columns[j], rows));
        double[][] psi = Sorted(slopes.Psi);
        _absorbed = slopes with
        {
            Sample = sample,
            Absorber = new Absorber(sample.Effects, sample.Weights),
            Outcome = new Outcome(Columns.Gather<double>(design.Y, rows), Shift: 0),
            Psi = psi,
            Phi = slopes.EndogenousCount == 0 ? psi : [.. psi[..slopes.ExogenousCount], .. Sorted(slopes.Phi[slopes.Endogenous])],
            Projections = [.. slopes.Projections.Zip(parts.OnDummies, (own, onDummies) => ProjectionOf(own, onDummies, sample.Effects))],
            FirstStage = design.FirstStage,
        };
    }

    /// <summary>The solver of a model, given the way to make one for any model whose columns are all dense.</summary>
    public static TauSolver SolverOf(QuantileModel model, Func<QuantileModel, TauSolver> solverOfDense, Workers workers)
    {
        if (model.Design.Parts is not { } parts) return solverOfDense(model);
        var factors = new FactorsAsEffects(model.Design, parts, workers);
        var absorbed = new QuantileModel(factors._absorbed, workers);
        TauSolver solve = solverOfDense(absorbed);
        return (tau, start, threads) =>
        {
            double[]? near = start is null ? null : absorbed.StartAt(start[parts.Dummies.Width..model.Design.Width]);
            Solved solved = factors.WithDummies(solve(tau, near, threads), threads);
            return solved with { Fit = solved.Fit with { Solution = model.StartAt(model.Design.Coordinates(solved.Coefficients)) } };
        };
    }

    /// <summary>The same for a function of the endogenous coordinates that gives each row a value, in the scratch space.</summary>
    public static Func<double[], double[]> ByRow(Design design, Func<QuantileModel, Func<double[], double[]>> ofDense, Workers workers)
    {
        if (design.Parts is not { } parts) return ofDense(new QuantileModel(design, workers));
        var factors = new FactorsAsEffects(design, parts, workers);
        Func<double[], double[]> absorbed = ofDense(new QuantileModel(factors._absorbed, workers));
        return at => factors.InOwnOrder(absorbed(at), workers);
    }

    /// <summary>The same rows with other effects. A resample stays one, since the IV search counts its rows by their copies.</summary>
    private static Sample Regrouped(Sample sample, Grouping[] sets)
    {
        int[] everyRow = [.. Enumerable.Range(0, sample.Length)];
        if (sample.Copies is not { } copies) return sample.Regroup(everyRow, sample.Weights, sets);

        Sample single = sample.Regroup(everyRow, [.. copies.Select((count, i) => (sample.Weights?[i] ?? 1) / count)], sets);
        return single.Resample(Columns.Gather<double>(copies, RowsAmong(sample, single)));
    }

    private static int[] RowsAmong(Sample original, Sample reordered)
    {
        int[] rows = original.Rows;
        if (rows.Length == original.TableRows && Columns.IsAscending(rows)) return reordered.Rows;
        int[] placeOfTableRow = Columns.Uninitialized<int>(original.TableRows);
        for (int i = 0; i < rows.Length; i++) placeOfTableRow[rows[i]] = i;
        return Columns.Gather<int>(placeOfTableRow, reordered.Rows);
    }

    /// <summary>All that was partialled out of a column, as effects of the model that has the factors among them.</summary>
    private EffectValues ProjectionOf(EffectValues own, double[] onDummies, FixedEffects effects)
    {
        double[][] ofEffects = [.. own.BySet.Zip(_parts.Basis.EffectsIn(onDummies), (whole, part) => Dense.Add(whole, -1, part))];
        IEnumerable<double[]> ofFactors = _parts.Dummies.ByLevel(onDummies).Select((values, s) => _hasBase[s] ? values : values[1..]);
        double[][] inFormulaOrder = [.. _design.Effects.Exported(ofEffects), .. ofFactors];
        return new EffectValues(effects.Imported(inFormulaOrder));
    }

    /// <summary>Puts a column of the model with the factors as effects, which is used up, in the order of the design.</summary>
    private double[] InOwnOrder(double[] column, Workers workers)
    {
        double[] ordered = workers.Scratch.Rent(_places.Length);
        Kernels.Gather<double>(ordered, column, _places);
        workers.Scratch.Return(column);
        return ordered;
    }

    private Solved WithDummies(Solved solved, Workers workers)
    {
        QuantileFit fit = solved.Fit;
        Dummies dummies = _parts.Dummies;
        double[][] values = _absorbed.Effects.Exported(fit.Effects);
        double[][] effects = _design.Effects.Imported(values);
        double[] coefficients = [.. new double[dummies.Width], .. solved.Coefficients];
        double constant = 0;
        foreach ((int s, double[] levels) in values[effects.Length..].Index())
        {
            double origin = _hasBase[s] ? levels[0] : 0;
            TensorPrimitives.Subtract(levels.AsSpan(_hasBase[s] ? 1 : 0), origin, coefficients.AsSpan(dummies.ColumnsOf(s)));
            constant += origin;
        }

        // Whatever stands for the constant takes up the base levels.
        Span<double> carrier = effects.Length > 0
            ? effects[0]
            : coefficients.AsSpan(dummies.HasIntercept ? ..1 : dummies.ColumnsOf(Array.IndexOf(_hasBase, false)));
        TensorPrimitives.Add(carrier, effects.Length > 0 ? constant + _design.Shift : constant, carrier);

        double[] residuals = InOwnOrder(fit.Residuals, workers);
        fit = fit with { Residuals = residuals, Effects = effects, Places = _places, Tied = fit.Tied || HasFreeDummies(fit, residuals) };
        return solved with { Fit = fit, Coefficients = coefficients };
    }

    /// <summary>An effect that is optimal over an interval is no news, but a coefficient is. It then has no row on the fit.</summary>
    private bool HasFreeDummies(QuantileFit fit, double[] residuals)
    {
        if (!_design.Effects.Any && fit.HasFreeLevels && fit.SpareZeros == 0) return true;
        int[] onFit = [.. Enumerable.Range(0, residuals.Length).Where(row => residuals[row] == 0)];
        bool HasLevelOffFit(Grouping set, int s) => onFit.DistinctBy(row => set.Codes[row]).Count() < set.Count - (_hasBase[s] ? 0 : 1);
        return _parts.Dummies.Sets.Where(HasLevelOffFit).Any();
    }
}
