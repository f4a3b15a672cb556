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
        double[][] known = _rows.Informative.Effects.ToFormulaOrder(informative);
        Grouping[] knownSets = [.. _rows.Informative.Effects.InFormulaOrder];
        for (int set = 0; set < values.Length; set++)
        {
            int position = effects.Positions[set];
            int[] codes = effects.Sets[set].Codes;
            for (int i = 0; i < _places.Length; i++) values[set][codes[_places[i]]] = known[position][knownSets[position].Codes[i]];
        }

        // In reverse, a singleton's own level is used by no row that has been fitted so far.
        for (int k = _rows.SetAside.Count - 1; k >= 0; k--)
        {
            (int row, int own) = _rows.SetAside[k];
            double gap = sumsOfEffects[k];
            for (int set = 0; set < values.Length; set++) gap -= values[set][effects.Sets[set].Codes[row]];
            values[own][effects.Sets[own].Codes[row]] += gap;
        }

        return values;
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
