using QuantileBridge.Data;
using QuantileBridge.Data.Stata;

namespace QuantileBridge.Stata;

/// <summary>The .dta file of groupdata().</summary>
internal static class GroupFile
{
    /// <summary>The file that <c>use</c> would open from the given folder. Empty when there is no groupdata().</summary>
    public static string FullPath(string typed, string folder)
    {
        string path = typed.Trim('`', '\'', '"');
        if (path.Length == 0) return "";
        string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        if (path is ['~', '/' or '\\', .. var rest]) path = Path.Combine(home, rest);
        return Path.GetFullPath(Path.Combine(folder, Path.HasExtension(path) ? path : path + ".dta"));
    }

    public static Table? Read(string path)
    {
        if (path.Length == 0) return null;
        using FileStream file = DataFile.Open(path);
        var source = new PeekStream(file, 16);
        if (!DtaLayout.Recognises(source.Head)) throw new InputException("groupdata() takes a .dta file.");
        return DtaReader.Read(source, new ReadOptions());
    }
}
