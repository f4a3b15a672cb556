using QuantileBridge.Designs;
using QuantileBridge.Effects;
using QuantileBridge.Estimators;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Results;

/// <summary>Extends a fit to the singletons that were set aside. Each gets the effect that fits it perfectly.</summary>
internal sealed class SingletonFit
{
    private readonly SingletonRows _rows;

    /// <summary>The place of each informative row among the reported ones.</summary>
    private readonly int[] _places;

    private SingletonFit(SingletonRows rows)
    {
        _rows = rows;
        var placeOfTableRow = new int[rows.Reported.TableRows];
        for (int i = 0; i < rows.Reported.Length; i++) placeOfTableRow[rows.Reported.Rows[i]] = i;
        _places = Columns.Gather<int>(placeOfTableRow, rows.Informative.Rows);
    }

    public static Estimate Extend(Estimate estimate, SingletonRows rows, Specification specification)
    {
        if (rows.SetAside.Count == 0) return estimate;
        var fit = new SingletonFit(rows);
        Source source = specification.Source;
        var singletons = Sample.Of(source.Table, [.. rows.SetAside.Select(singleton => rows.Reported.Rows[singleton.Row])]);
        double[][] columns = Array.ConvertAll(estimate.Features, feature => feature.Evaluate(source.Frame, singletons));

        Equation Extended(Equation equation)
        {
            double[] outcomes = specification.Estimator.OutcomeOf(source, equation, singletons);
            double[] sumsOfEffects = Columns.Copy(outcomes);
            Columns.AddCombination(sumsOfEffects, -1, columns, equation.Coefficients, source.Context.Workers);
            return equation with { Rows = new ExtendedRows(fit, equation.Rows, outcomes, sumsOfEffects) };
        }

        return estimate with { Equations = [.. estimate.Equations.Select(Extended)] };
    }

    /// <summary>Values of the informative rows in their places among the reported ones, with zeros between them.</summary>
    private double[] Spread(double[] values)
    {
        var spread = new double[_rows.Reported.Length];
        for (int i = 0; i < values.Length; i++) spread[_places[i]] = values[i];
        return spread;
    }

    private double[][] SpreadEffects(double[][] informative, double[] sumsOfEffects)
    {
        FixedEffects effects = _rows.Reported.Effects;
        double[][] values = effects.Zeros();
        double[][] known = _rows.Informative.Effects.Exported(informative);
        Grouping[] knownSets = [.. _rows.Informative.Effects.InFormulaOrder];
        for (int set = 0; set < values.Length; set++)
        {
            int position = effects.Positions[set];
            int[] codes = effects.Sets[set].Codes;
            for (int i = 0; i < _places.Length; i++) values[set][codes[_places[i]]] = known[position][knownSets[position].Codes[i]];
        }

        // In reverse, a singleton's own level is used by no row that has been fitted so far.
        IReadOnlyList<Singleton> singletons = _rows.SetAside;
        int LevelOf(Singleton singleton) => effects.Sets[singleton.Set].Codes[singleton.Row];
        double Gap(int k)
        {
            int row = singletons[k].Row;
            double gap = sumsOfEffects[k];
            for (int set = 0; set < values.Length; set++)
                gap -= values[set][effects.Sets[set].Codes[row]] * (effects.Slopes[set]?[row] ?? 1);
            return gap;
        }

        for (int end = singletons.Count, start; end > 0; end = start)
        {
            start = end - 1;
            Singleton last = singletons[start];
            if (!effects.IsTrend(last.Set))
            {
                values[last.Set][LevelOf(last)] += Gap(start);
                continue;
            }

            while (start > 0 && singletons[start - 1].Set == last.Set && LevelOf(singletons[start - 1]) == LevelOf(last)) start--;
            int[] run = [.. Enumerable.Range(start, end - start)];
            TrendFamily family = effects.Families.First(family => family.Members[0] == last.Set);
            FitTrends(family, Array.ConvertAll(run, k => singletons[k].Row), Array.ConvertAll(run, Gap), values);
        }

        return effects.OnMultipliers(values);
    }

    /// <summary>Changes the effect and the slopes of one level so that they close the gaps of its last rows.</summary>
    private void FitTrends(TrendFamily family, int[] rows, double[] gaps, double[][] values)
    {
        TrendBasis basis = SaturatedLevels.BasisOn(family, rows);
        double[][] slopes = Array.ConvertAll(basis.Values, column => basis.Means(gaps, column));
        double constant = gaps.Average() + basis.ToVariables(slopes)[0];
        foreach ((int set, double[] slope) in family.Members.Zip(slopes)) values[set][family.Levels.Codes[rows[0]]] += slope[0];
        if (family is { HasOwnEffects: true, Host: { } host }) values[host][_rows.Reported.Effects.Sets[host].Codes[rows[0]]] += constant;
    }

    private sealed class ExtendedRows(SingletonFit fit, EquationRows informative, double[] outcomes, double[] sumsOfEffects) : EquationRows
    {
        public override Outcome Outcome
        {
            get
            {
                (double[] values, double shift) = informative.Outcome;
                double[] spread = fit.Spread(values);
                for (int k = 0; k < outcomes.Length; k++) spread[fit._rows.SetAside[k].Row] = outcomes[k] - shift;
                return new Outcome(spread, shift);
            }
        }

        public override double[] Residuals() => fit.Spread(informative.Residuals());

        public override double[][] Effects() => fit.SpreadEffects(informative.Effects(), sumsOfEffects);
    }
}
