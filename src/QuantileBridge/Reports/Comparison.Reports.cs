using QuantileBridge.Reports;

namespace QuantileBridge;

public sealed partial class Comparison
{
    internal IEnumerable<TableEntry> Entries =>
        Fits.SelectMany(fit => TableEntry.Of(fit.Quantiles, fit.Name).Concat(TableEntry.Of(fit.Mean, fit.Name)));

    /// <summary>A table with a panel for each fit, a column for each tau and one for the mean.</summary>
    public string ToTable(TableFormat format) => EstimateTable.Write(Entries, format);

    /// <summary>One JSON object that holds every result.</summary>
    public string ToJson() => JsonReport.Write(this);

    /// <summary>The table as plain text.</summary>
    public override string ToString() => ToTable(TableFormat.Text);
}
