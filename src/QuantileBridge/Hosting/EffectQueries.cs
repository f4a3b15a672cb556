using System.Numerics.Tensors;
using QuantileBridge.Effects;
using QuantileBridge.Formulas;
using QuantileBridge.Numerics;
using QuantileBridge.Results;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Hosting;

/// <summary>
/// What a host that evaluates variables and predicts for itself must ask the core about effects and clusters. It asks as it
/// would for a fit, with the query's name in place of the estimator's. docs/formulas.md lists the fields.
/// </summary>
internal static class EffectQueries
{
    private const string Effects = "effects", Clusters = "clusters", Identified = "identified";

    /// <summary>The share of a term's size by which its parts may miss it on rows that the sample did not have.</summary>
    private const double Rounding = 1e-9;

    public static bool Has(string name) => name is Effects or Clusters or Identified;

    public static Fields Answer(string name, string text, Table data, CancellationToken cancellation)
    {
        Expression written = FormulaReader.ReadOneSided(text);
        Effect[] sets = name == Clusters ? ClusterColumns.Sets(written) : Effect.Expand(written, TermRole.Effects);
        if (name == Identified) return Identification(sets, data, new Workers(1, cancellation));
        return new Fields()
            .Numbers("sets.size", sets.Select(set => (double)set.Variables.Count))
            .Texts("sets.variable", sets.SelectMany(set => set.Variables).Select(variable => variable.Text))
            .Texts("sets.slope", sets.Select(set => set.Slope?.Variable.Text ?? ""));
    }

    private static double LargestSize(double[] values) => Math.Abs(TensorPrimitives.MaxMagnitude(values));

    private static Fields Identification(Effect[] sets, Table data, Workers workers)
    {
        var frame = new Frame(data);
        Grouping[] levels = Array.ConvertAll(sets, frame.Levels);
        double[]?[] slopes = frame.Slopes(sets);
        bool lacksSlope = slopes.Any(slope => slope?.All(double.IsFinite) == false);
        if (data.RowCount == 0 || lacksSlope || levels.Any(set => set.Codes.Contains(-1)))
        {
            throw new InputException($"The query '{Identified}' takes the rows that a fit used, with no missing value.");
        }

        var sample = new Sample(data.RowCount, [.. Enumerable.Range(0, data.RowCount)], default, false, levels, [], slopes);
        FreeShift[] shifts = FreeShifts.Of(sample.Effects, workers);

        // The other columns are terms that the fit dropped as absorbed.
        IEnumerable<string> ids = sets.SelectMany(set => set.Needed).SelectMany(variable => variable.Columns);
        double[][] terms = [.. data.Except(ids).Select(name => sample.Take(data.GetNumbers(name).Span))];
        double[] sizes = Array.ConvertAll(terms, LargestSize);
        double[][][] parts = new Absorber(sample.Effects, null).Absorb(terms, workers);
        return new Fields()
            .Numbers("absorbed.value", parts.SelectMany(sample.Effects.Exported).SelectMany(values => values))
            .Numbers("absorbed.tolerance", terms.Zip(sizes, (remainder, size) => (2 * LargestSize(remainder)) + (Rounding * size)))
            .Numbers("shifts", shifts.SelectMany(shift => shift.Sets).SelectMany(values => values))
            .Numbers("tolerance", [FreeShifts.Tolerance])
            .Numbers("rank", [sets.Length > 2 && !sample.Effects.HasTrends ? double.NaN : sample.Effects.Rank()]);
    }
}
