using System.Text;

namespace QuantileBridge.Cli;

/// <summary>A Windows console shows bytes in its own code page, which outlives the process. This sets it for one run.</summary>
internal sealed class ConsoleCodePage : IDisposable
{
    private readonly Encoding? _before;

    public ConsoleCodePage(Encoding encoding)
    {
        if (!OperatingSystem.IsWindows() || (Console.IsOutputRedirected && Console.IsErrorRedirected)) return;

        // Without the code pages, the runtime would report the console's own as UTF-8.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        _before = Console.OutputEncoding;
        Set(encoding);
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Dispose();
    }

    public void Dispose()
    {
        if (_before is not null) Set(_before);
    }

    private static void Set(Encoding encoding)
    {
        try
        {
            Console.OutputEncoding = encoding;
        }
        catch (IOException)
        {
            // There is no console after all, so nothing is shown in the wrong code page.
        }
    }
}
