using Parquet;
using Parquet.Meta;
using Parquet.Schema;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.ParquetFiles;

/// <summary>Reads the flat columns of a Parquet file.</summary>
internal static class ParquetFileReader
{
    public static Table Read(Stream seekable, ReadOptions options)
    {
        options.RequireOnly("a Parquet file");

        // On the thread pool, so that a caller's synchronisation context cannot deadlock the wait.
        (IReadOnlyList<Field> fields, List<RowGroup> groups) = Task.Run(() => ReadIndex(seekable)).GetAwaiter().GetResult();
        ColumnChoice choice = ColumnChoice.Of([.. fields.Select(field => field.Name)], options);
        using var input = new BinaryReader(seekable, System.Text.Encoding.UTF8, leaveOpen: true);
        return choice.Assemble(Array.ConvertAll(choice.Positions, j => ReadColumn(input, fields[j], groups, options)), options);
    }

    private static async Task<(IReadOnlyList<Field> Fields, List<RowGroup> Groups)> ReadIndex(Stream seekable)
    {
        await using ParquetReader reader = await ParquetReader.CreateAsync(seekable, leaveStreamOpen: true);
        return (reader.Schema.Fields, reader.Metadata?.RowGroups ?? []);
    }

    private static Column ReadColumn(BinaryReader input, Field field, List<RowGroup> groups, ReadOptions options)
    {
        int rows = checked((int)groups.Sum(group => group.NumRows));
        Column Unreadable(string cause) => new UnreadableColumn(rows, 0, $"The Parquet column {Words.Quote(field.Name)} {cause}.");
        if (field is not DataField { IsArray: false, SchemaElement: { } element } || ParquetMeaning.Of(element) is not { } meaning)
        {
            return Unreadable("is not of a type that can be used: a number, a boolean, text or a date");
        }

        var column = new TypedColumn(field.Name);
        try
        {
            long done = 0;
            foreach (RowGroup group in groups)
            {
                IEnumerable<ColumnMetaData> chunks = group.Columns.Select(part => part.MetaData).OfType<ColumnMetaData>();
                ColumnMetaData chunk = chunks.First(part => part.PathInSchema.SequenceEqual([field.Name]));
                foreach (DataPage page in new ColumnPages(input, chunk, element).Read(group.NumRows))
                {
                    meaning.Add(column, page);
                    options.OnProgress?.Invoke(done += page.Rows);
                }
            }
        }
        catch (NotSupportedException error)
        {
            return Unreadable($"has {error.Message}, which cannot be read; save the file with its writer's defaults");
        }

        return column.Finish();
    }
}
