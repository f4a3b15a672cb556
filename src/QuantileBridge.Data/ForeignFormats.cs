using System.Text;
using System.Text.RegularExpressions;

namespace QuantileBridge.Data;

/// <summary>Knows the formats that cannot be read, so that a refusal says what the file is.</summary>
internal static partial class ForeignFormats
{
    private const string Unpack = "unpack it first, or compress it with gzip or zip";
    private const string Convert = "save it as CSV, TSV, Stata .dta, Excel .xlsx or Parquet";

    private static readonly Signature[] Signatures =
    [
        new("BZh91AY", "compressed with bzip2", Unpack),
        new("\u00FD7zXZ\0", "compressed with xz", Unpack),
        new("(\u00B5/\u00FD", "compressed with Zstandard", Unpack),
        new("7z\u00BC\u00AF", "a 7-Zip archive", Unpack),
        new("Rar!\u001A", "a RAR archive", Unpack),
        new("ustar", "a tar archive", Unpack, Offset: 257),
        new("$FL2", "an SPSS file", Convert),
        new("$FL3", "an SPSS file", Convert),
        new("\u00C2\u00EA\u0081`", "a SAS file", Convert, Offset: 12),
        new("HEADER RECORD*******LIB", "a SAS transport file", Convert),
        new("X\n\0\0", "an R .rds file", Convert),
        new("RDX2\n", "an R workspace", Convert),
        new("RDX3\n", "an R workspace", Convert),
        new("ARROW1\0", "an Arrow or Feather file", Convert),
        new("PARE\0", "an encrypted Parquet file", "save it without encryption"),
        new("\u0089HDF", "an HDF5 file", Convert),
        new("MATLAB 5.0", "a MATLAB file", Convert),
        new("SQLite format 3", "an SQLite database", Convert),
        new("%PDF-", "a PDF document", Convert),
        new("version https://git-lfs", "only Git LFS's pointer to the data", "fetch the data with 'git lfs pull'"),
    ];

    public static InputException Refusal(string what, string remedy = Convert) =>
        new($"The file is {what}, which cannot be read; {remedy}.");

    /// <summary>Throws if the first bytes of a file are those of a known format.</summary>
    public static void Refuse(ReadOnlySpan<byte> head)
    {
        string start = Encoding.Latin1.GetString(head);
        foreach (Signature signature in Signatures)
        {
            bool matches = start.Length > signature.Offset && start.AsSpan(signature.Offset).StartsWith(signature.Bytes);
            if (matches) throw Refusal(signature.Format, signature.Remedy);
        }

        if (Markup().IsMatch(start)) throw Refusal("a web page or XML");
        if (Json().IsMatch(start)) throw Refusal("JSON");
    }

    [GeneratedRegex(@"^\s*<(\?xml|!doctype|html|table)[\s>]", RegexOptions.IgnoreCase)]
    private static partial Regex Markup();

    [GeneratedRegex("""^\s*(\[\s*)?\{\s*"[^"\n]*"\s*:""")]
    private static partial Regex Json();

    /// <summary>The bytes, as Latin-1, that a format has at an offset.</summary>
    private sealed record Signature(string Bytes, string Format, string Remedy, int Offset = 0);
}
