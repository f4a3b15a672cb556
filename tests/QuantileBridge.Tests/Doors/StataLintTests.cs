using System.Text.RegularExpressions;
using QuantileBridge.Options;

namespace QuantileBridge.Tests.Doors;

/// <summary>What can be checked in the Stata files without Stata.</summary>
internal sealed partial class StataLintTests
{
    private static readonly string Folder = Places.InRepository("interop/stata/ado");

    /// <summary>The locals that syntax and marksample set beside those that they name.</summary>
    private static readonly string[] SetBySyntax = ["exp", "weight", "options", "varlist"];

    private static IEnumerable<string> Programs => Directory.GetFiles(Folder, "*.*do").Select(path => Path.GetFileName(path)).Order();

    /// <summary>The core's options under their Stata names. Weights and lags have Stata's own syntax.</summary>
    private static IEnumerable<string> CoreOptions => Catalog.All.SelectMany(estimator => estimator.Options)
        .Select(option => option.Name)
        .Except(["weights", "weight-type", "panel"])
        .Select(name => name switch { "tau" => "quantiles", "vcov" => "vce", _ => name.Replace("-", "", StringComparison.Ordinal) });

    [TestCaseSource(nameof(Programs))]
    public void BracketsQuotesAndProgramsBalance(string file)
    {
        string text = Read(file);
        string[] lines = Statements(text);
        Assert.That(text, Does.EndWith("\n").And.Not.Contain("\t"));
        foreach (string line in lines.Select(line => Transposed().Replace(line, "$1")))
        {
            foreach (string pair in (string[])["()", "[]", "`'"])
                Assert.That(line.Count(c => c == pair[0]), Is.EqualTo(line.Count(c => c == pair[1])), line);
            Assert.That(line.Count(c => c == '"') % 2, Is.Zero, line);
            Assert.That(line, Does.Not.Match(@"^\}.|^(if|else|foreach|forvalues|while)\b.*[^{]$"), "a brace must end its line");
        }

        Assert.That(lines.Count(line => line.EndsWith('{')), Is.EqualTo(lines.Count(line => line == "}")));
        Assert.That(lines.Count(line => line == "end"), Is.EqualTo(lines.Count(Opening().IsMatch)));
        if (!file.EndsWith(".ado", StringComparison.Ordinal)) return;
        Assert.That(text, Does.StartWith($"*! version {typeof(Model).Assembly.GetName().Version!.ToString(3)}\n"));
        Assert.That(text, Does.Match($@"\nprogram define {file[..^4]}\b.*\n    version 14\.1\n"));
        Assert.That(text, CallsPlugin(text) ? Does.Contain("plugin using(") : Does.Not.Contain("plugin using("));
    }

    [TestCaseSource(nameof(Programs))]
    public void EveryLocalIsDefinedInItsProgram(string file)
    {
        string[] sources = Directory.GetFiles(Places.InRepository("interop/stata/plugin"), "*.cs", SearchOption.AllDirectories);
        string plugin = string.Concat(sources.Select(File.ReadAllText));
        foreach (string program in string.Join('\n', Statements(Read(file))).Split("program define ").Skip(1))
        {
            HashSet<string> defined = ["0", .. Captured(Definition(), program).SelectMany(names => Captured(Word(), names))];
            string syntax = string.Join(' ', Captured(Syntax(), program)).ToLowerInvariant();
            if (syntax.Length > 0) defined.UnionWith([.. Captured(Word(), syntax), .. SetBySyntax]);
            if (CallsPlugin(program)) defined.UnionWith([.. Captured(SetByPlugin(), plugin), "idvars"]);
            Assert.That(Captured(Use(), program).Distinct(), Is.SubsetOf(defined));
        }
    }

    /// <summary>The plugin reads any of the core's options that syntax does not list, so only the others could be swallowed.</summary>
    [Test]
    public void SyntaxListsNoOptionThatNothingReads()
    {
        string[] own = ["absorb", "robust", "noconstant", "rseed", "generate", "nolog", "nodots"];
        Assert.That(MockStata.Options.Except(own), Is.SubsetOf(CoreOptions));
    }

    [Test]
    public void TheHelpHasEveryEstimatorOptionAndVariance()
    {
        string help = Read("qbridge.sthlp");
        IEnumerable<string> documented = Captured(Documented(), help).Select(name => name.Replace(":", "", StringComparison.Ordinal));
        IEnumerable<string> estimators = Catalog.All.Select(estimator => estimator.Name);
        IEnumerable<string> variances = Enum.GetValues<Vcov>().Select(OptionText.NameOf);
        Assert.That(CoreOptions.Concat(MockStata.Options).Concat(estimators).Concat(variances).Except(documented), Is.Empty);
    }

    [Test]
    public void ThePackageListsEveryFileAndTheHelpIsWellFormed()
    {
        IEnumerable<string?> files = Directory.GetFiles(Folder).Select(Path.GetFileName).Except(["qbridge.pkg", "stata.toc"]);
        Assert.That(Read("qbridge.pkg").Split('\n'), Is.SupersetOf(files.Select(file => "f " + file)));
        string help = Read("qbridge.sthlp");
        Assert.That(help, Does.StartWith("{smcl}\n"));
        Assert.That(help.Split('\n').Where(line => line.Count(c => c == '{') != line.Count(c => c == '}')), Is.Empty);
    }

    private static bool CallsPlugin(string text) => text.Contains("plugin call", StringComparison.Ordinal);

    private static string Read(string file) => File.ReadAllText(Path.Combine(Folder, file));

    private static IEnumerable<string> Captured(Regex pattern, string text) => pattern.Matches(text).Select(match => match.Groups[1].Value);

    private static string[] Statements(string text)
    {
        string[] lines = text.Replace("///\n", "", StringComparison.Ordinal).Split('\n', StringSplitOptions.TrimEntries);
        return Array.FindAll(lines, line => line is not ("" or ['*', ..]));
    }

    [GeneratedRegex(@"^(?:local|foreach|forvalues|\w*unab) (?:\+\+)?(?<1>\w+)|^(?:tempvar|tempname|args) (?<1>.*)|^gettoken (?<1>[^:]*):",
        RegexOptions.Multiline)]
    private static partial Regex Definition();

    [GeneratedRegex(@"^(?:syntax|marksample) (.*)", RegexOptions.Multiline)]
    private static partial Regex Syntax();

    [GeneratedRegex("^(program define|input) ")]
    private static partial Regex Opening();

    [GeneratedRegex(@"^(matrix `\w+' = `\w+')'$")]
    private static partial Regex Transposed();

    [GeneratedRegex(@"(\w+)")]
    private static partial Regex Word();

    [GeneratedRegex(@"`(\w+)'")]
    private static partial Regex Use();

    [GeneratedRegex("SetLocal\\(\"(\\w+)\"")]
    private static partial Regex SetByPlugin();

    [GeneratedRegex(@"\{(?:opt |cmd:)([a-z0-9:]+)")]
    private static partial Regex Documented();
}
