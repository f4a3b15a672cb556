using System.Security.Cryptography;

namespace QuantileBridge.Tests.Platforms;

/// <summary>What can be known of the files for Apple silicon without a Mac. tests/platforms/check.sh unpacks them.</summary>
[Category("MachO")]
[TestFixture("lib/libqbridge.dylib", "QuantileBridge.Native", "interop/native/exports.txt")]
[TestFixture("qbridge-osx-arm64.plugin", "QuantileBridge.Stata", "interop/stata/plugin/exports.txt")]
[TestFixture("bin/qbridge", "QuantileBridge.Cli", null)]
internal sealed class MachOTests(string name, string project, string? exports)
{
    private const string ForDebuggers = "DotNetRuntimeDebugHeader";
    private const string ManagedCode = "__managedcode";
    private const string ExceptionTables = ".dotnet_eh_table";

    private string _path;
    private MachOFile _file;

    [OneTimeSetUp]
    public void Read()
    {
        string? folder = Environment.GetEnvironmentVariable("QB_MAC_FILES");
        if (folder is null) Assert.Ignore("./build.sh release runs these tests.");
        _path = Path.Combine(folder, name);
        _file = new MachOFile(_path);
    }

    [Test]
    public void ItIsForAppleSiliconAndMacOS12()
    {
        const int Arm64 = 0x0100000c;
        Assert.That(_file.Int32(4), Is.EqualTo(Arm64));
        Assert.That(_file.Int32(_file.Command(MachOFile.BuildVersion) + 12), Is.EqualTo(12 << 16));
    }

    [Test]
    public void TheExportsAreTheListedOnes()
    {
        string[] listed = exports is null ? [ForDebuggers] : File.ReadAllLines(Places.InRepository(exports));
        Assert.That(Symbols("--extern-only --defined-only -j"), Is.EquivalentTo(listed.Select(function => "_" + function)));
    }

    /// <summary>
    /// Foundation is not safe in a forked child, where R loads the library again. One of its classes is named there by code
    /// that the linker left out; without objc_msgSend nothing can call it. The plugin and the command are never loaded after a fork.
    /// </summary>
    [Test]
    public void ImportsComeFromTheSystemAndTheLibraryCallsNoFoundation()
    {
        string allowed = name.EndsWith(".dylib", StringComparison.Ordinal)
            ? @"(\(from libSystem\)| _OBJC_CLASS_\$_NSProcessInfo \(from Foundation\))$"
            : @"\(from (libSystem|libobjc|Foundation)\)$";
        string[] imports = Symbols("--undefined-only -m");
        Assert.That(imports, Has.Some.EndsWith(" _malloc (from libSystem)"));
        Assert.That(imports, Has.All.Match(allowed));
    }

    /// <summary>Apple silicon runs no page whose hash is wrong.</summary>
    [Test]
    public void TheSignatureCoversEveryPage()
    {
        const int AdHoc = 2;
        int signature = _file.Int32(_file.Command(MachOFile.CodeSignature) + 8);
        int directory = signature + _file.BigEndian(signature + 16);
        int hashes = directory + _file.BigEndian(directory + 16);
        int pageSize = 1 << _file.Bytes[directory + 39];
        byte[] expected = [.. _file.Bytes[..signature].Chunk(pageSize).SelectMany(page => SHA256.HashData(page))];

        Assert.That((uint)_file.BigEndian(directory), Is.EqualTo(0xfade0c02), "the mark of a code directory");
        Assert.That(_file.BigEndian(directory + 12) & AdHoc, Is.EqualTo(AdHoc));
        Assert.That(_file.BigEndian(directory + 28), Is.EqualTo(expected.Length / SHA256.HashSizeInBytes), "the number of pages");
        Assert.That(_file.BigEndian(directory + 32), Is.EqualTo(signature), "the signed length");
        Assert.That(_file.Bytes.AsSpan(hashes, expected.Length).SequenceEqual(expected), "the hashes");
    }

    /// <summary>The collector and exceptions need a record for each method, and a linker may merge those that look alike.</summary>
    [Test]
    public void EveryManagedMethodKeepsItsUnwindRecord()
    {
        string objects = Places.InRepository($"artifacts/dotnet/obj/{project}/release_osx-arm64/native");
        var compiled = new MachOFile(Directory.GetFiles(objects, "*qbridge*.o").Single());
        long Moved(long address, string section) => address - compiled[section].Address + _file[section].Address;
        Dictionary<long, UnwindRecord> linked = UnwindTables.OfLinked(_file);

        bool IsKept(UnwindRecord method)
        {
            if (!linked.TryGetValue(Moved(method.Function, ManagedCode), out UnwindRecord? kept)) return false;
            if (method.IsInDwarf) return kept.IsInDwarf && DwarfEntryIsRight(kept);
            return kept.Encoding == method.Encoding && kept.ExceptionTable == Moved(method.ExceptionTable, ExceptionTables);
        }

        UnwindRecord[] methods = [.. UnwindTables.OfObject(compiled).Where(record => compiled[ManagedCode].Holds(record.Function))];
        Assert.That(methods, Has.Length.GreaterThan(1000));
        Assert.That(methods.Where(method => !IsKept(method)), Is.Empty);
    }

    /// <summary>The entry gives its function and its exception table as distances from those fields.</summary>
    private bool DwarfEntryIsRight(UnwindRecord record)
    {
        MachOFile.Section frames = _file["__eh_frame"];
        int entry = record.Encoding & 0xffffff;
        long Target(int field) => frames.Address + entry + field + _file.Int32(frames.Offset + entry + field);
        return Target(8) == record.Function && _file[ExceptionTables].Holds(Target(17));
    }

    private string[] Symbols(string options)
    {
        using var shell = new Shell();
        return shell.Run($"llvm-nm-19 {options} '{_path}'").Checked().Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }
}
