using System.Diagnostics;
using QuantileBridge.Data.Output;

namespace QuantileBridge.Cli;

/// <summary>The three standard streams. Results go to the output; notes, errors and progress go to the error stream.</summary>
/// <param name="input">Standard input.</param>
/// <param name="output">Standard output.</param>
/// <param name="error">Standard error.</param>
/// <param name="showsProgress">Whether a person is watching the error stream.</param>
internal sealed class Terminal(Stream input, TextWriter output, TextWriter error, bool showsProgress) : IProgress<FitProgress>
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(0.25);
    private readonly Stopwatch _sinceShown = Stopwatch.StartNew();
    private readonly HashSet<Note> _said = [];
    private int _shown;

    public Stream Input { get; } = input;

    public TextWriter Output { get; } = output;

    /// <summary>Whether the streams are the process's own descriptors 0, 1 and 2.</summary>
    public bool IsOfThisProcess { get; init; }

    /// <summary>The file behind a standard stream.</summary>
    public FilePlace? PlaceOf(int descriptor) => IsOfThisProcess ? FilePlace.OfDescriptor(descriptor) : null;

    public void Say(string kind, string message)
    {
        ClearProgress();
        WriteError($"{kind}: {message}\n");
    }

    /// <summary>A reader's warning is said when the file is read, and not again when the result repeats it.</summary>
    public void Say(Note note, string heading = "")
    {
        if (_said.Add(note) || heading.Length > 0) Say(note.Severity, heading + note.Text);
    }

    public void Report(FitProgress value) => ShowProgress($"{value.Stage}: {Words.Count(value.Completed)} of {Words.Count(value.Total)}");

    /// <summary>Rewrites the progress line, a few times a second at most, so that quick work shows none.</summary>
    public void ShowProgress(string text)
    {
        if (!showsProgress || _sinceShown.Elapsed < Pause) return;
        WriteError($"\r{text.PadRight(_shown)}");
        _shown = text.Length;
        _sinceShown.Restart();
    }

    public void ClearProgress()
    {
        if (_shown > 0) WriteError($"\r{new string(' ', _shown)}\r");
        _shown = 0;
    }

    private void WriteError(string text)
    {
        try
        {
            error.Write(text);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // The stream is full or closed, and there is nowhere left to say so. The exit code still tells how the run ended.
        }
    }
}
