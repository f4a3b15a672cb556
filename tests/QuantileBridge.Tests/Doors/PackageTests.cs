using System.IO.Compression;
using System.Runtime.Intrinsics.X86;
using QuantileBridge.Tests.Data;

namespace QuantileBridge.Tests.Doors;

/// <summary>Each package runs the main job when installed outside the repository. The Stata and COM tests use theirs already.</summary>
[Platform("Linux")]
internal sealed class PackageTests
{
    private static readonly string Version = typeof(Model).Assembly.GetName().Version!.ToString(3);
    private static readonly string MainJob = $"ivqr {Examples.PanelPath} '{Examples.Formula}' --tau 0.25,0.5";
    private static readonly string Estimates = string.Join(' ', Examples.MainJob.Estimates().Select(NineDecimals));
    private static readonly string MainJobInR = $"""
        fit <- qbridge::qb_ivqr({Examples.Formula}, read.csv('{Examples.PanelPath}'), c(0.25, 0.5))
        cat(sprintf('%.9f', coef(fit)))
        """;

    /// <summary>An R library into which the tarball was installed while dotnet could only fail.</summary>
    private Shell _installed;

    private static string Archive => Shell.Artifact($"packages/qbridge-{Version}-linux-{(X86Base.IsSupported ? "x64" : "arm64")}.tar.gz");

    [OneTimeSetUp]
    public void InstallTheRTarball()
    {
        string tarball = Shell.Artifact($"packages/qbridge_{Version}.tar.gz");
        _installed = new Shell();
        _installed.Write("job.R", MainJobInR);
        _installed.Run($"""
            mkdir library bin
            printf '#!/bin/sh\nexit 1\n' > bin/dotnet
            chmod +x bin/dotnet
            PATH="$PWD/bin:$PATH" R CMD INSTALL -l library {tarball}
            """).Checked();
    }

    [OneTimeTearDown]
    public void CleanUp() => _installed?.Dispose();

    [Test]
    public void TheNativeArchiveRunsWithoutDotNet()
    {
        using var shell = new Shell();
        string output = shell.Run($"""
            tar -xzf {Archive}
            test -f lib/libqbridge.so -a -f include/qbridge.h
            env -i bin/qbridge {MainJob}
            """).Checked();
        Assert.That(output, Is.EqualTo(Examples.MainJob.ToString()));
    }

    [Test]
    public void ALinkToTheCommandRunsWithoutAvx2()
    {
        if (!X86Base.IsSupported) Assert.Ignore("Only x86-64 has a baseline.");
        using var shell = new Shell();
        string output = shell.Run($"tar -xzf {Archive}; ln -s bin/qbridge link; qemu-x86_64 -cpu qemu64 ./link {MainJob}").Checked();
        Assert.That(output, Is.EqualTo(Examples.MainJob.ToString()));
    }

    [Test]
    public void TheNoticesNameWhatIsLinked()
    {
        using var shell = new Shell();
        string notices = shell.Run($"tar -xzOf {Archive} NOTICES.txt").Checked();
        Assert.That(notices, Does.Contain("= MathNet.Numerics ").And.Contain("= Snappier ").And.Contain("= The .NET runtime ="));
        Assert.That(notices, Does.Contain("Copyright Math.NET Project").And.Contain("= BSD-3-Clause ="));
    }

    [Test]
    public void TheDotNetToolInstallsAndRuns()
    {
        using var shell = new Shell();
        string source = $"<add key='local' value='{Shell.Artifact("packages")}'/>";
        shell.Write("nuget.config", $"<configuration><packageSources><clear/>{source}</packageSources></configuration>");
        shell.Run("dotnet tool install QuantileBridge.Cli --tool-path tools --configfile nuget.config").Checked();
        Assert.That(shell.Run($"tools/qbridge {MainJob}").Checked(), Is.EqualTo(Examples.MainJob.ToString()));
    }

    [Test]
    public void TheLibrariesCarryTheirDocumentation([Values("QuantileBridge", "QuantileBridge.Data")] string package)
    {
        using ZipArchive archive = ZipFile.OpenRead(Shell.Artifact($"packages/{package}.{Version}.nupkg"));
        IEnumerable<string> files = archive.Entries.Select(entry => entry.FullName);
        Assert.That(files, Does.Contain($"lib/net10.0/{package}.xml").And.Contain($"lib/net10.0/{package}.dll"));
    }

    [Test]
    public void TheRTarballInstallsWithoutDotNet() =>
        Assert.That(_installed.Run("R_LIBS=library Rscript job.R").Checked(), Is.EqualTo(Estimates));

    [Test]
    public void RFitsWithoutAvx2()
    {
        if (!X86Base.IsSupported) Assert.Ignore("Only x86-64 has a baseline.");
        _installed.Write("cars.R", "cat(round(coef(qbridge::qb_qr(dist ~ speed, datasets::cars))[[2]], 9))");
        string output = _installed.Run("""
            export R_LIBS=library R_DEFAULT_PACKAGES=stats
            R CMD qemu-x86_64 -cpu Nehalem "$(R RHOME)/bin/exec/R" --no-echo --file=cars.R
            """).Checked();
        Assert.That(output, Is.EqualTo("3.4"), "the slope of quantreg's rq(dist ~ speed, data = cars)");
    }

    [TestCase("truncate -s 10 library/qbridge/engine/libqbridge.so", "file too short")]
    [TestCase("rm library/qbridge/engine/libqbridge.so", "is missing")]
    public void AnEngineThatWillNotLoadGivesTheReasonAndTheRemedy(string damage, string reason)
    {
        using var shell = new Shell();
        shell.Write("job.R", $"tryCatch({{{MainJobInR}}}, qbridge_load_error = function(error) cat(conditionMessage(error)))");
        string output = shell.Run($"cp -R {_installed.PathOf("library")} .; {damage}; R_LIBS=library Rscript job.R").Checked();
        Assert.That(output, Does.Contain(reason).And.Contain("install the package again"));
    }

    [Test]
    public void TheRPackageInstallsFromGitWithTheSdk()
    {
        using var shell = new Shell();
        shell.Write("job.R", $"""
            clone <- paste0('file://', getwd(), '/clone')
            remotes::install_git(clone, subdir = 'interop/r', git = 'external', dependencies = FALSE, lib = 'library', quiet = TRUE)
            {MainJobInR}
            """);
        Commit(shell);
        Assert.That(shell.Run("mkdir library; R_LIBS=library Rscript job.R").Checked(), Does.EndWith(Estimates));
    }

    [Test]
    public void ACheckoutWithWindowsSettingsConfiguresTheRPackage()
    {
        using var shell = new Shell();
        Commit(shell);
        string header = shell.Run($"""
            git clone -q -c core.autocrlf=true -c core.symlinks=false clone windows
            cd windows/interop/r
            test -f tools/engine/interop/native
            QBRIDGE_LIBRARY={Shell.Artifact("lib/libqbridge.so")} sh ./configure
            cat src/qbridge.h
            """).Checked();
        Assert.That(header, Is.EqualTo(File.ReadAllText(Shell.Artifact("include/qbridge.h"))));
    }

    private static string NineDecimals(double value) => Reports.Layout.Fixed(value, 9);

    /// <summary>Makes the repository "clone" from the sources as they are now, committed or not.</summary>
    private static void Commit(Shell shell) => shell.Run("""
        mkdir clone
        (cd "$ROOT" && tar -c .gitattributes Directory.*.props src interop) | tar -x -C clone
        git -C clone init -q
        git -C clone add -A
        git -C clone -c user.name=test -c user.email=test@example.invalid commit -qm test
        """).Checked();
}
