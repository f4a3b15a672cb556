using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using RDotNet;

namespace QuantileBridge.Validation.Support;

/// <summary>
/// R inside this process, through R.NET. R_HOME must be set in the real environment, and R's lib folder be on the library path.
/// </summary>
internal sealed class RDotNetSession : IRSession
{
    /// <summary>R must stay on the thread that started it, and needs a deep stack.</summary>
    private readonly BlockingCollection<Task> _work = [];
    private readonly REngine _engine;

    public RDotNetSession()
    {
        // R.NET asks for libdl, which glibc now ships only under its versioned name.
        DllImportResolver findLibdl = (name, _, _) => name == "libdl" ? NativeLibrary.Load("libdl.so.2") : 0;
        NativeLibrary.SetDllImportResolver(typeof(DynamicInterop.UnmanagedDll).Assembly, findLibdl);
        new Thread(Serve, 64 << 20) { IsBackground = true }.Start();
        _engine = OnRThread(() => REngine.GetInstance());
    }

    public string Name => "R.NET 1.9.0";

    public string[] Texts(string code) => OnRThread(() => Evaluate($"as.character({{{code}}})").AsCharacter().ToArray());

    public double[] Numbers(string code) => OnRThread(() => Evaluate($"as.double({{{code}}})").AsNumeric().ToArray());

    public void Dispose() => _work.CompleteAdding();

    /// <summary>R.NET splits code at semicolons and line ends by rules of its own, so it is handed to R's parser whole.</summary>
    private SymbolicExpression Evaluate(string code)
    {
        _engine.SetSymbol(".code", _engine.CreateCharacter(code));
        return _engine.Evaluate("suppressWarnings(suppressMessages(eval(parse(text = .code), globalenv())))");
    }

    private void Serve()
    {
        foreach (Task task in _work.GetConsumingEnumerable()) task.RunSynchronously();
    }

    private T OnRThread<T>(Func<T> call)
    {
        var task = new Task<T>(call);
        _work.Add(task);
        return task.GetAwaiter().GetResult();
    }
}
