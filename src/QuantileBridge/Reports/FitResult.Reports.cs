using QuantileBridge.Reports;

namespace QuantileBridge;

public sealed partial class FitResult
{
    /// <summary>A table for publication, with the taus as columns and the standard errors in brackets.</summary>
    public string ToTable(TableFormat format) => EstimateTable.Write(TableEntry.Of(this, ""), format);

    /// <summary>The result as one JSON object.</summary>
    public string ToJson() => JsonReport.Write(this);

    /// <summary>The result as a table for reading.</summary>
    public override string ToString() => TextReport.Write(this);
}
