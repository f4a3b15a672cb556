using QuantileBridge.Formulas;
using QuantileBridge.Groups;
using QuantileBridge.Inference;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators;

/// <summary>The table that an estimator fits, with the formula and the options as they apply to that table.</summary>
internal record Source(Table Table, Formula Formula, FitContext Context)
{
    /// <summary>When the rows of the table are groups, the stages that made them.</summary>
    public BetweenGroups? Groups { get; init; }

    /// <summary>The rows to fit, when preparing has already chosen them.</summary>
    public Sample? Usable { get; init; }

    /// <summary>The groups that are not used.</summary>
    public IReadOnlyList<LeftOutGroup> LeftOut { get => field ?? Groups?.LeftOut ?? []; init; }

    public Frame Frame { get; } = new(Table);

    /// <summary>The estimate as a result keeps it: with a residual for each row, and with terms that new data can supply.</summary>
    public virtual Estimate OnEveryRow(Estimate estimate) => estimate;
}
