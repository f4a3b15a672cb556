using System.Globalization;
using System.Text.RegularExpressions;

namespace QuantileBridge.Data.Output;

/// <summary>Follows symbolic links as the system does. .NET drops "folder/.." from a path even when the folder is a link.</summary>
internal static partial class Links
{
    private const int MostLinks = 40;

    /// <summary>The full path, with every link among its folders followed.</summary>
    public static string InRealFolder(string path) => InRealFolder(path, MostLinks);

    /// <summary>The file at the end of any links, whether or not it exists; or the first link that names an open descriptor.</summary>
    public static string Final(string path) => Final(path, MostLinks);

    /// <summary>The descriptor that a final path names, as /dev/fd/3 does.</summary>
    public static int? Descriptor(string final)
    {
        Match match = DescriptorPath().Match(final);
        bool isOurs = match.Groups["process"].Value is "" || Number(match.Groups["process"]) == Environment.ProcessId;
        return match.Success && isOurs ? Number(match.Groups["descriptor"]) : null;

        static int Number(Group digits) => int.Parse(digits.Value, CultureInfo.InvariantCulture);
    }

    private static string InRealFolder(string path, int linksLeft)
    {
        if (OperatingSystem.IsWindows() || path.Length == 0) return Path.GetFullPath(path);
        string[] parts = path.Split('/');
        string folder = path[0] == '/' ? "/" : Directory.GetCurrentDirectory();
        foreach (string part in parts[..^1].Where(part => part is not ("" or ".")))
        {
            string next = Path.Join(folder, part);
            if (part == "..") folder = Path.GetDirectoryName(folder) ?? "/";
            else folder = new FileInfo(next).LinkTarget is null ? next : Path.TrimEndingDirectorySeparator(Final(next, linksLeft - 1));
        }

        return Path.GetFullPath(Path.Join(folder, parts[^1]));
    }

    private static string Final(string path, int linksLeft)
    {
        for (; linksLeft > 0; linksLeft--)
        {
            path = InRealFolder(path, linksLeft);
            if (Descriptor(path) is not null || FileIdentity.IsWindowsDevice(path)) return path;
            if (new FileInfo(path).LinkTarget is not { } target) return path;
            path = Path.Combine(Path.GetDirectoryName(path)!, target);
        }

        throw new IOException("its links lead round in a circle");
    }

    [GeneratedRegex(@"^/(dev|proc/(?<process>[0-9]{1,9})(/task/[0-9]+)?)/fd/(?<descriptor>[0-9]{1,9})\z")]
    private static partial Regex DescriptorPath();
}
