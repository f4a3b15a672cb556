using QuantileBridge.Numerics;

namespace QuantileBridge;

/// <summary>What every stage of one fit needs: the options, the threads, and somewhere to report to.</summary>
internal sealed class FitContext(FitOptions options, Workers workers, IProgress<FitProgress>? progress)
{
    /// <summary>From this many rows on, a task is long enough to report from within.</summary>
    private const int LongTaskRows = 100_000;

    private List<Note> _notes = [];

    public FitOptions Options { get; } = options;

    public Workers Workers { get; } = workers;

    public IReadOnlyList<Note> Notes => _notes;

    /// <summary>Whether this is a refit of which only the coefficients are wanted.</summary>
    public bool IsRefit { get; private init; }

    /// <summary>A context for refitting on a resample: no inference, no progress, and notes that nobody reads.</summary>
    public FitContext Refit(Workers threads) => new(Options with { Vcov = Vcov.None, WeakIv = false }, threads, null) { IsRefit = true };

    /// <summary>A context with other options that reports to the same places.</summary>
    public FitContext With(FitOptions other) => new(other, Workers, progress) { _notes = _notes, IsRefit = IsRefit };

    /// <summary>A context for a side computation, whose notes and progress would only confuse.</summary>
    public FitContext Quiet() => new(Options, Workers, null) { IsRefit = IsRefit };

    /// <summary>Adds a diagnostic. Parallel tasks return flags instead, so that the order of the notes is fixed.</summary>
    public void Report(Note note)
    {
        if (!_notes.Contains(note)) _notes.Add(note);
    }

    /// <summary>Adds a diagnostic about some taus, if there are any. Its text goes on from "At tau 0.1, 0.2".</summary>
    public void ReportAt(IEnumerable<double> taus, Note note)
    {
        double[] concerned = [.. taus];
        if (concerned.Length > 0) Report(note with { Taus = concerned, Text = Opening(concerned) + note.Text });
    }

    /// <summary>Of what <see cref="ReportAt"/> has said under a code, keeps only the taus at which it still stands.</summary>
    public void Narrow(string code, Func<Note, double, bool> stands)
    {
        foreach (Note note in _notes.FindAll(note => note.Code == code))
        {
            _notes.Remove(note);
            ReportAt(note.Taus.Where(tau => stands(note, tau)), note with { Text = note.Text[Opening(note.Taus).Length..] });
        }
    }

    /// <summary>The threads, for work that several tasks share and that says how far it has come.</summary>
    public Workers Reporting(string stage) =>
        Workers.Reporting((counted, done, total) => progress?.Report(new FitProgress($"{stage}, {counted}", done, total)));

    /// <summary>Runs independent tasks as <see cref="Workers.Map"/> does, reporting each one that finishes.</summary>
    public T[] Map<T>(string stage, int count, int rows, Func<int, Workers, T> task)
    {
        int completed = 0;
        var gate = new Lock();
        progress?.Report(new FitProgress(stage, 0, count));
        return Workers.Map(count, rows, (index, inner) =>
        {
            if (progress is null) return task(index, inner);
            void ReportWithin(string counted, int done, int total)
            {
                string name = count == 1 ? stage : $"{stage} {Words.Count(index + 1)} of {Words.Count(count)}";
                lock (gate) progress.Report(new FitProgress($"{name}, {counted}", done, total));
            }

            T result = task(index, rows >= LongTaskRows ? inner.Reporting(ReportWithin) : inner);
            lock (gate) progress.Report(new FitProgress(stage, ++completed, count));
            return result;
        });
    }

    private static string Opening(IEnumerable<double> taus) => $"At {Words.Taus(taus)} ";
}
