using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using QuantileBridge.Hosting;

namespace QuantileBridge.Stata;

/// <summary>
/// The calls that the .ado files make. A fit is <c>parse</c>, <c>plan</c> and <c>fit</c>; predict is <c>predict</c>; and a refit is
/// <c>recall</c> and <c>refit</c>. They read and set the caller's local macros, and keep nothing between calls.
/// </summary>
internal static unsafe class Plugin
{
    [UnmanagedCallersOnly(EntryPoint = "managed_stata_call")]
    public static int Call(byte* table, int count, nint* arguments) => Run(new Host(table), count, arguments);

    /// <summary>Not inlined: a stackalloc in the body of the first export called would abort Stata.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int Run(Host host, int count, nint* arguments)
    {
        string[] words = new string[count];
        try
        {
            for (int i = 0; i < count; i++) words[i] = Marshal.PtrToStringUTF8(arguments[i]) ?? "";
            Dispatch(host, words);
            return 0;
        }
        catch (OperationCanceledException)
        {
            return ReturnCode.Break;
        }
        catch (Exception error)
        {
            string message = error is StataException ? error.Message : Failure.Describe(error);
            host.DisplayError($"{{p 0 0 2}}{StataWords.Smcl(message)}{{p_end}}\n");
            return CodeOf(error, readsData: words is ["fit" or "refit", ..]);
        }
        finally
        {
            IdleMemory.Release();
        }
    }

    private static int CodeOf(Exception error, bool readsData) => error switch
    {
        StataException known => known.Code,
        InputException { Fault: Fault.EmptySample } => ReturnCode.NoObservations,
        InputException { Fault: Fault.NotIdentified } => ReturnCode.NotIdentified,
        InputException => readsData ? ReturnCode.UnsuitableData : ReturnCode.Syntax,
        OutOfMemoryException => ReturnCode.OutOfMemory,
        _ => ReturnCode.Failed,
    };

    private static void Dispatch(Host host, string[] words)
    {
        switch (words)
        {
            case ["parse", var version]:
                RequireVersion(version);
                ModelText.Split(host);
                break;
            case ["plan"]:
                new Estimation(host).Plan();
                break;
            case ["fit", var coefficients, var covariance, var extras]:
                new Estimation(host).Fit(coefficients, covariance, extras);
                break;
            case ["predict"]:
                new Prediction(host).Plan();
                break;
            case ["recall"]:
                new Refit(host).Recall();
                break;
            case ["refit"]:
                new Refit(host).Run();
                break;
            default:
                throw new StataException(ReturnCode.Syntax, "This plugin is called by qbridge.ado; see help qbridge.");
        }
    }

    /// <summary>The plugin cannot be unloaded, so after an upgrade the old one is still in memory.</summary>
    private static void RequireVersion(string version)
    {
        string own = typeof(Plugin).Assembly.GetName().Version!.ToString(3);
        if (version == own) return;
        throw new StataException(ReturnCode.Failed, $"qbridge.ado is version {version} but the plugin in memory is {own}; restart Stata.");
    }
}
