using System.Diagnostics;

namespace QuantileBridge.Stata;

/// <summary>Says how far a long fit has come. Stata cannot rewrite a line, so the lines come ever more rarely.</summary>
/// <param name="display">Prints SMCL.</param>
internal sealed class ProgressLog(Action<string> display)
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(3);

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private TimeSpan _due = Pause;

    public void Show(FitProgress progress)
    {
        if (_clock.Elapsed < _due) return;
        _due = (1.25 * _clock.Elapsed) + Pause;
        display($"{{txt}}({progress.Stage}: {Words.Count(progress.Completed)} of {Words.Count(progress.Total)})\n");
    }
}
