namespace QuantileBridge.Data.Output;

/// <summary>The kinds of content that are written.</summary>
internal enum FileContent
{
    Text,
    Csv,
    Tsv,
    Json,
    Markdown,
    Latex,
    Dta,
    Xlsx,
    Svg,
}

/// <summary>What a file's name promises. A file holds what its extension says, or is not written.</summary>
internal static class FileName
{
    /// <summary>Formats that a name may promise, and that are never written.</summary>
    private static readonly HashSet<string> Foreign =
    [
        .. "xls xlsm xlsb ods parquet pq feather arrow rds rda rdata sav zsav sas7bdat xpt mat h5 pkl db sqlite ster gph".Split(' '),
        .. "doc docx rtf odt ppt pptx pdf htm html xml yaml yml png jpg jpeg gif bmp tif tiff webp eps ps emf wmf".Split(' '),
        .. "zip 7z rar tar tgz bz2 xz zst".Split(' '),
    ];

    public static bool IsGzip(string path) => Extension(path) is "gz" or "svgz";

    /// <summary>What the extension names, under any .gz; null when it names nothing in particular, as .txt does.</summary>
    /// <param name="path">The file's name.</param>
    /// <param name="offered">The extensions to suggest when it names a format that is never written.</param>
    public static FileContent? Promise(string path, string offered)
    {
        string extension = Extension(path) == "gz" ? Extension(path[..^3]) : Extension(path);
        return extension switch
        {
            "csv" => FileContent.Csv,
            "tsv" or "tab" => FileContent.Tsv,
            "json" => FileContent.Json,
            "md" or "markdown" => FileContent.Markdown,
            "tex" => FileContent.Latex,
            "dta" => FileContent.Dta,
            "xlsx" => FileContent.Xlsx,
            "svg" or "svgz" => FileContent.Svg,
            _ => Foreign.Contains(extension) ? throw Mismatch(path, offered) : null,
        };
    }

    /// <summary>The form in which a table of data goes into a file of this name.</summary>
    public static FileContent ContentOfTable(string path)
    {
        const string offered = ".csv, .tsv, .dta, .xlsx or .json";
        FileContent content = Promise(path, offered) ?? FileContent.Csv;
        return TableWriter.CanWrite(content) ? content : throw Mismatch(path, offered);
    }

    public static InputException Mismatch(string path, string offered) =>
        new($"Cannot write '{Words.Printable(path)}': its extension names a format that this output does not have; use {offered}.");

    private static string Extension(string path) => Path.GetExtension(path).TrimStart('.').ToLowerInvariant();
}
