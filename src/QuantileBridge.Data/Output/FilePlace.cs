namespace QuantileBridge.Data.Output;

/// <summary>Where a name leads, whether or not a file is there yet.</summary>
/// <param name="Path">The path at the end of any links; empty for a standard stream.</param>
/// <param name="Identity">The file that is there.</param>
/// <param name="Descriptor">The open descriptor that the name stands for, if it is such a name.</param>
internal sealed record FilePlace(string Path, FileIdentity? Identity, int? Descriptor)
{
    /// <summary>Whether it is written to rather than replaced: a device, a pipe, or a descriptor that the caller opened.</summary>
    public bool IsStream => Descriptor is not null || Identity is { IsRegular: false }
        || (Identity is null && File.Exists(Path) && Path.StartsWith("/dev/", StringComparison.Ordinal));

    public static FilePlace Of(string path)
    {
        string final = Links.Final(path);
        return new FilePlace(final, FileIdentity.Of(final), Links.Descriptor(final));
    }

    public static FilePlace OfDescriptor(int descriptor) => new("", FileIdentity.OfDescriptor(descriptor), descriptor);

    /// <summary>Whether both are one file that holds data, or will be. Any number of streams can share a terminal or /dev/null.</summary>
    /// <param name="other">The other place.</param>
    /// <param name="ignoresCase">Whether this one's folder ignores the case of names.</param>
    public bool IsSameFile(FilePlace other, bool ignoresCase)
    {
        if (Identity is { IsRegular: false } || other.Identity is { IsRegular: false }) return false;
        if (Identity is { } identity && identity.IsSameAs(other.Identity)) return true;
        if (Path.Length == 0 || other.Path.Length == 0) return false;

        StringComparison rule = ignoresCase ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal;
        if (!System.IO.Path.GetFileName(Path).Equals(System.IO.Path.GetFileName(other.Path), rule)) return false;
        return Folder.Equals(other.Folder, rule) || FileIdentity.Of(Folder)?.IsSameAs(FileIdentity.Of(other.Folder)) == true;
    }

    public string Folder => System.IO.Path.GetDirectoryName(Path) ?? Path;
}
