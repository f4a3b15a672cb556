using QuantileBridge.Formulas;
using QuantileBridge.Groups;

namespace QuantileBridge.Estimators;

/// <summary>The table that an estimator fits, with the formula and the options as they apply to that table.</summary>
internal sealed record Source(Table Table, Formula Formula, FitContext Context)
{
    /// <summary>When the rows of the table are groups, the stages that made them.</summary>
    public BetweenGroups? Groups { get; init; }

    public Frame Frame { get; } = new(Table);
}
