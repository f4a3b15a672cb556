using System.Runtime.InteropServices;

namespace QuantileBridge.Cli;

/// <summary>Cancels the run when the process is told to stop. Cancelling removes the temporary files before it returns.</summary>
internal sealed class Signals : IDisposable
{
    /// <summary>How long the run gets to end by itself. It cannot while it waits on a pipe or a terminal.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _registrations;
    private readonly Timer _deadline = new(_ => Environment.Exit(App.Interrupted));

    public Signals() => _registrations =
    [
        PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt),
        PosixSignalRegistration.Create(PosixSignal.SIGTERM, End),
        PosixSignalRegistration.Create(PosixSignal.SIGHUP, End),
        PosixSignalRegistration.Create(PosixSignal.SIGQUIT, End),
    ];

    public CancellationToken Cancellation => _source.Token;

    /// <summary>A handler may still be running, so the source and the timer are left to the end of the process.</summary>
    public void Dispose()
    {
        foreach (PosixSignalRegistration registration in _registrations) registration.Dispose();
    }

    /// <summary>A second Ctrl-C ends the process at once.</summary>
    private void Interrupt(PosixSignalContext context)
    {
        context.Cancel = !_source.IsCancellationRequested;
        _source.Cancel();
        _deadline.Change(Grace, Timeout.InfiniteTimeSpan);
    }

    private void End(PosixSignalContext context) => _source.Cancel();
}
