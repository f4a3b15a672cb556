using System.Diagnostics;

namespace QuantileBridge.Stata;

/// <summary>Says how far a long fit has come. Stata cannot rewrite a line, so the lines come ever more rarely.</summary>
/// <param name="display">Prints SMCL.</param>
/// <param name="pause">The time before the first line.</param>
internal sealed class ProgressLog(Action<string> display, TimeSpan pause)
{
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private TimeSpan _due = pause;

    public static TimeSpan Pause => TimeSpan.FromSeconds(3);

    public void Show(FitProgress progress)
    {
        if (_clock.Elapsed < _due) return;
        _due = (1.25 * _clock.Elapsed) + pause;
        display($"{{txt}}({progress.Stage}: {Words.Count(progress.Completed)} of {Words.Count(progress.Total)})\n");
    }
}
