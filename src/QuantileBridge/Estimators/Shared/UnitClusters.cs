using QuantileBridge.Formulas;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators;

/// <summary>For a variance that is clustered by the units of the first effect unless other clusters are named.</summary>
internal static class UnitClusters
{
    public static Source AddTo(Source source)
    {
        FitOptions options = source.Context.Options;
        if (options.Cluster is not null) return source;

        Effect units = source.Formula.Effects[0];
        string name = units.Variables is [Name only] ? only.Column : units.Name;
        Table table = source.Table;
        if (!table.Has(name)) table = table.Copy().Add(name, new CategoricalColumn(source.Frame.Levels(units)));
        Vcov vcov = options.Covariance == Vcov.Robust ? Vcov.Cluster : options.Covariance;
        return new Source(table, source.Formula, source.Context.With(options with { Cluster = [name], Vcov = vcov }));
    }
}
