using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace QuantileBridge.Tests.Core;

/// <summary>The shape that docs/architecture.md promises, checked on the source.</summary>
internal sealed partial class StructureTests
{
    private const int LongestLine = 140;

    private static readonly string CoreFolder = Places.InRepository("src/QuantileBridge");

    private static readonly string[] Layers =
    [
        "Basics", "Numerics", "Solvers", "Roots", "Tables", "Formulas", "Options", "Effects", "Samples", "Designs",
        "Inference", "Groups", "Estimators", "Results", "Fitting", "Reports", "Hosting",
    ];

    private static readonly Lazy<Use[]> Uses = new(FindUses);

    [Test]
    public void AFolderUsesOnlyThoseBeforeIt()
    {
        static int LayerOf(string file) => Array.IndexOf(Layers, file.Split('/')[0]);
        Assert.That(Uses.Value.Select(use => use.From.Split('/')[0]).Distinct(), Is.EquivalentTo(Layers));
        Assert.That(Uses.Value.Where(use => LayerOf(use.To) > LayerOf(use.From)), Is.Empty);
    }

    [Test]
    public void OnlyTheCatalogLooksIntoAnEstimatorsFolder()
    {
        string[] folders = [.. Catalog.All.Select(estimator => $"Estimators/{estimator.Id}/")];
        bool Intrudes(Use use) => folders.Any(folder => IsIn(use.To, folder) && !IsIn(use.From, folder));

        // An estimator's options are members of FitOptions, which a comparison may pass on or clear.
        IEnumerable<Use> intrusions = Uses.Value.Where(Intrudes).Where(use => !IsIn(use.From, "Fitting/Compar"));
        Assert.That(intrusions.Select(use => use.From).Distinct(), Is.EqualTo(new[] { "Estimators/Catalog.cs" }));
    }

    /// <summary>A comparison chooses the estimators that it runs, which is not asking.</summary>
    [Test]
    public void NothingElseAsksWhichEstimatorIsRunning()
    {
        string[] allowed = [.. Catalog.All.Select(estimator => $"/Estimators/{estimator.Id}/"), "/Fitting/Compar"];
        string[] members = [.. Enum.GetNames<Estimator>().Select(name => "Estimator." + name)];
        IEnumerable<string> asking = Sources("*.cs", "src", "interop")
            .Where(file => !allowed.Any(file.Contains))
            .Where(file => members.Any(WithoutComments(file).Contains));
        Assert.That(asking, Is.Empty);
    }

    [Test]
    public void TheManualListsEveryDiagnosticAndNoOther()
    {
        IEnumerable<Match> made = Sources("*.cs", "src", "interop").SelectMany(file => CodeInSource().Matches(File.ReadAllText(file)));
        IEnumerable<Match> listed = CodeInTable().Matches(File.ReadAllText(Places.InRepository("docs/diagnostics.md")));
        Assert.That(listed.Select(match => match.Groups[1].Value), Is.EquivalentTo(made.Select(match => match.Groups[1].Value).Distinct()));
    }

    [Test]
    public void NoLineIsTooLongToRead([Values("*.cs", "*.R", "*.c", "*.h", "*.sh", "*.ado")] string pattern)
    {
        static IEnumerable<string> LongLines(string file) =>
            File.ReadLines(file).Index().Where(line => line.Item.Length > LongestLine).Select(line => $"{file}:{line.Index + 1}");
        string[] files = [.. Sources(pattern, "src", "interop", "tests", "validation", "scripts")];
        Assert.That(files, Is.Not.Empty);
        Assert.That(files.SelectMany(LongLines), Is.Empty);
    }

    private static bool IsIn(string file, string folder) => file.StartsWith(folder, StringComparison.Ordinal);

    private static string WithoutComments(string file) =>
        string.Join('\n', File.ReadLines(file).Where(line => !line.TrimStart().StartsWith("//", StringComparison.Ordinal)));

    /// <summary>The R package reaches the engine's source through links, and the released programs are kept as they were.</summary>
    private static IEnumerable<string> Sources(string pattern, params string[] folders) => folders
        .SelectMany(folder => Directory.EnumerateFiles(Places.InRepository(folder), pattern, SearchOption.AllDirectories))
        .Select(file => file.Replace('\\', '/'))
        .Where(file => !file.Contains("/tools/engine/", StringComparison.Ordinal))
        .Where(file => !file.Contains("/released/", StringComparison.Ordinal));

    /// <summary>Every name in the core, resolved by the compiler to the file that declares it.</summary>
    private static Use[] FindUses()
    {
        const string implicitUsings = "global using System; global using System.Collections.Generic; global using System.IO; "
            + "global using System.Linq; global using System.Threading; global using System.Threading.Tasks;";
        static SyntaxTree Parse(string file) =>
            CSharpSyntaxTree.ParseText(File.ReadAllText(file), path: Path.GetRelativePath(CoreFolder, file).Replace('\\', '/'));
        SyntaxTree[] trees = [.. Sources("*.cs", "src/QuantileBridge").Select(Parse)];

        string[] loaded = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator);
        static bool IsLibrary(string path) => Path.GetFileName(path).Split('.')[0] is "System" or "MathNet" or "netstandard";
        IEnumerable<string> libraries = loaded.Where(IsLibrary);
        var compilation = CSharpCompilation.Create(
            "core",
            [.. trees, CSharpSyntaxTree.ParseText(implicitUsings)],
            libraries.Select(path => MetadataReference.CreateFromFile(path)));
        return [.. trees.AsParallel().SelectMany(tree => UsesIn(tree, compilation.GetSemanticModel(tree))).Distinct()];
    }

    private static IEnumerable<Use> UsesIn(SyntaxTree tree, SemanticModel model)
    {
        foreach (SimpleNameSyntax name in tree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>())
        {
            ISymbol? symbol = model.GetSymbolInfo(name).Symbol;
            if (symbol is null or INamespaceSymbol) continue;

            // A partial type belongs to the earliest folder that has a part of it, and each member to its own.
            IEnumerable<string> files = symbol.Locations.Select(location => location.SourceTree?.FilePath).OfType<string>();
            if (files.MinBy(file => Array.IndexOf(Layers, file.Split('/')[0])) is { } file) yield return new Use(tree.FilePath, file);
        }
    }

    [GeneratedRegex("""Note\.(?:Info|Warning|Graded)\(\s*"([a-z-]+)",""")]
    private static partial Regex CodeInSource();

    [GeneratedRegex(@"^\| `([a-z-]+)` \|", RegexOptions.Multiline)]
    private static partial Regex CodeInTable();

    private sealed record Use(string From, string To);
}
