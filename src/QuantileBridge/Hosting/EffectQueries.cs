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

    public static bool Has(string name) => name is Effects or Clusters or Identified;

    public static Fields Answer(string name, string text, Table data, CancellationToken cancellation)
    {
        Expression written = FormulaReader.ReadOneSided(text);
        Effect[] sets = name == Clusters ? ClusterColumns.Sets(written) : Effect.Expand(written, TermRole.Effects);
        if (name == Identified) return Identification(sets, data, new Workers(1, cancellation));
        return new Fields()
            .Numbers("sets.size", sets.Select(set => (double)set.Variables.Count))
            .Texts("sets.variable", sets.SelectMany(set => set.Variables).Select(variable => variable.Text));
    }

    private static Fields Identification(Effect[] sets, Table data, Workers workers)
    {
        var frame = new Frame(data);
        Grouping[] levels = Array.ConvertAll(sets, frame.Levels);
        if (data.RowCount == 0 || levels.Any(set => set.Codes.Contains(-1)))
        {
            throw new InputException($"The query '{Identified}' takes the rows that a fit used, with no missing value.");
        }

        var sample = new Sample(data.RowCount, [.. Enumerable.Range(0, data.RowCount)], default, false, levels, []);
        FreeShift[] shifts = FreeShifts.Of(sample.Effects, workers);
        return new Fields()
            .Numbers("shifts", shifts.SelectMany(shift => shift.Sets).SelectMany(values => values))
            .Numbers("tolerance", [FreeShifts.Tolerance])
            .Numbers("rank", [sets.Length > 2 ? double.NaN : sample.Effects.Rank()]);
    }
}
