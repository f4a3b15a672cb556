using System.Globalization;
using System.Runtime.Intrinsics.X86;
using System.Text.RegularExpressions;

namespace QuantileBridge.Tests.Doors;

/// <summary>libqbridge, driven by the C program in tests/c.</summary>
[Platform("Linux")]
internal sealed partial class NativeLibraryTests
{
    private const string OldProcessor = "qemu-x86_64 -cpu qemu64";

    [Test]
    public void TheCProgramPasses() => Assert.That(Drive("./abi_test"), Does.StartWith("passed"));

    [Test]
    public void AProcessorWithoutAvx2GetsTheBaseline()
    {
        NeedBaseline();
        Assert.That(Drive($"{OldProcessor} ./abi_test estimators"), Does.StartWith("passed"));
    }

    [Test]
    public void WithoutTheBaselineItIsToldWhy()
    {
        NeedBaseline();
        Assert.That(Drive($"rm libqbridge-baseline.so; {OldProcessor} ./abi_test no-baseline"), Does.StartWith("passed"));
    }

    [Test]
    public void TheExportsAreThoseOfTheCheckedListAndTheHeader()
    {
        using var shell = new Shell();
        string[] listed = File.ReadAllLines(Places.InRepository("interop/native/exports.txt"));
        string exported = shell.Run($"nm -D --defined-only -j {Shell.Artifact("lib/libqbridge.so")}").Checked();
        string header = File.ReadAllText(Shell.Artifact("include/qbridge.h"));
        Assert.That(exported.Split('\n', StringSplitOptions.RemoveEmptyEntries), Is.EquivalentTo(listed));
        Assert.That(Declaration().Matches(header).Select(match => match.Groups[1].Value), Is.EquivalentTo(listed));
    }

    [Test]
    public void TheLibraryCannotBeUnloadedAndRunsTheVectorPath()
    {
        using var shell = new Shell();
        string library = Shell.Artifact("lib/libqbridge.so");
        Assert.That(shell.Run($"readelf -d {library}").Checked(), Does.Contain("NODELETE"));
        if (!Avx2.IsSupported) return;
        string multiplyAdds = shell.Run($"objdump -d {library} | grep -cE 'vfmadd[0-9]+pd.*ymm'").Checked();
        Assert.That(int.Parse(multiplyAdds, CultureInfo.InvariantCulture), Is.AtLeast(10));
    }

    private static void NeedBaseline()
    {
        if (!X86Base.IsSupported) Assert.Ignore("Only x86-64 has a baseline.");
        Shell.Artifact("lib/libqbridge-baseline.so");
    }

    /// <summary>Runs a command beside the C program and copies of the libraries.</summary>
    private static string Drive(string command)
    {
        using var shell = new Shell();
        return shell.Run($"""
            cp {Shell.Artifact("lib")}/*.so {Shell.Artifact("include/qbridge.h")} "$ROOT/tests/c/abi_test.c" .
            cc -std=c11 -Wall -Wextra -Werror abi_test.c -L. -Wl,-rpath,"$PWD" -lqbridge -lm -pthread -o abi_test
            {command}
            """).Checked();
    }

    [GeneratedRegex(@"^qb_status (qb_\w+)\(", RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
