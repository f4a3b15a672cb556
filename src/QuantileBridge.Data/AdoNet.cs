using System.Data;

namespace QuantileBridge.Data;

/// <summary>Makes tables from database results. Numbers and booleans are numeric, the rest are categories, and DBNull is missing.</summary>
public static class AdoNet
{
    /// <summary>Reads the remaining rows of a reader.</summary>
    /// <param name="reader">The reader, which is left open.</param>
    /// <param name="columns">The columns to keep, such as <see cref="Model.Columns"/>; null keeps them all.</param>
    public static Table ToTable(this IDataReader reader, IReadOnlyCollection<string>? columns = null)
    {
        ArgumentNullException.ThrowIfNull(reader);
        string[] names = [.. Enumerable.Range(0, reader.FieldCount).Select(reader.GetName)];
        ColumnChoice choice = ColumnChoice.Of(names, new ReadOptions { Columns = columns });
        int[] kept = choice.Positions;
        TypedColumn[] values = Array.ConvertAll(kept, j => new TypedColumn(choice.AllNames[j]));
        while (reader.Read())
        {
            for (int c = 0; c < kept.Length; c++) values[c].Add(reader.GetValue(kept[c]));
        }

        return new ReadOptions().KeepWarnings(options => choice.Assemble(values.Select(column => column.Finish()), options));
    }

    /// <summary>Copies a DataTable.</summary>
    /// <param name="table">The table.</param>
    /// <param name="columns">The columns to keep; null keeps them all.</param>
    public static Table ToTable(this DataTable table, IReadOnlyCollection<string>? columns = null)
    {
        ArgumentNullException.ThrowIfNull(table);
        using DataTableReader reader = table.CreateDataReader();
        return reader.ToTable(columns);
    }
}
