using QuantileBridge.Tables;

namespace QuantileBridge.Formulas;

/// <summary>
/// Turns clusters written in the grammar of the effects, such as <c>state^year</c>, into columns of those names, so that the
/// rest of a fit deals in columns alone. An entry that is the name of a column is always that column.
/// </summary>
internal static class ClusterColumns
{
    /// <summary>The columns to read for an entry, given those that exist.</summary>
    public static IEnumerable<string> Behind(string entry, Func<string, bool> exists) =>
        exists(entry) || Read(entry, exists) is not { } written ? [entry] : written.Columns.Distinct();

    /// <summary>Null when every entry is a column already, or else the same clusters as columns.</summary>
    public static ResolvedClusters? Resolve(IReadOnlyList<string>? entries, Table data, Table? groupData)
    {
        bool Exists(string name) => data.Has(name) || groupData?.Has(name) == true;
        List<string> names = [];
        bool changed = false;
        foreach (string entry in entries ?? [])
        {
            if (Exists(entry) || Read(entry, Exists) is not { } written)
            {
                names.Add(entry);
                continue;
            }

            changed = true;
            foreach (Effect set in Sets(written))
            {
                string name = set.Variables is [Name only] ? only.Column : set.Name;
                names.Add(name);
                if (Exists(name)) continue;
                if (groupData is not null && set.Variables.SelectMany(variable => variable.Columns).All(groupData.Has))
                {
                    groupData = With(groupData, name, set);
                }
                else
                {
                    data = With(data, name, set);
                }
            }
        }

        return changed ? new ResolvedClusters(names, data, groupData) : null;
    }

    /// <summary>The ways of clustering that an expression stands for.</summary>
    public static Effect[] Sets(Expression written) => Effect.Expand(written, TermRole.Clusters) is { Length: > 0 } sets
        ? sets
        : throw new InputException($"The clusters {Words.Quote(written.Text)} name no variable.");

    private static Table With(Table table, string name, Effect set) =>
        table.Copy().Add(name, new CategoricalColumn(new Frame(table).Levels(set)));

    /// <summary>The entry as an expression, or null when it is more likely a mistyped name, such as 'firm-id'.</summary>
    private static Expression? Read(string entry, Func<string, bool> exists)
    {
        try
        {
            Expression written = FormulaReader.ReadOneSided(entry);
            bool isMeant = entry.AsSpan().ContainsAny('^', '+') || (written.Columns.Any() && written.Columns.All(exists));
            return isMeant ? written : null;
        }
        catch (InputException)
        {
            return null;
        }
    }
}

/// <summary>The names of the cluster columns, and the tables that now hold them.</summary>
internal sealed record ResolvedClusters(IReadOnlyList<string> Names, Table Data, Table? GroupData);
