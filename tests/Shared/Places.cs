namespace QuantileBridge.Testing;

/// <summary>Where things are.</summary>
internal static class Places
{
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static string InRepository(string path) => Path.Combine(Root, path);

    /// <summary>
    /// A file of public data that is not redistributed here, or null. QB_SHARED names its folder; the default is beside the repository.
    /// </summary>
    public static string? FindShared(string path)
    {
        string folder = Environment.GetEnvironmentVariable("QB_SHARED") ?? Path.Combine(Root, "..", "shared");
        string file = Path.Combine(folder, path);
        return File.Exists(file) ? file : null;
    }

    /// <summary>The same, skipping the test when the file is absent.</summary>
    public static string Shared(string path) => FindShared(path) ?? throw new IgnoreException($"The data file {path} is not present.");

    private static string FindRoot(string folder)
    {
        if (File.Exists(Path.Combine(folder, "Bridge.sln"))) return folder;
        string? parent = Path.GetDirectoryName(folder);
        return FindRoot(parent ?? throw new InvalidOperationException("The tests are not inside the repository."));
    }
}
