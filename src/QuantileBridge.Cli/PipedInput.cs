using QuantileBridge.Data;
using QuantileBridge.Data.Output;

namespace QuantileBridge.Cli;

/// <summary>
/// Data from a pipe, compared as they pass with each file that the run would replace. A pipe has no identity, so this is the
/// only way to see that <c>cat data.csv | qbridge qr - ... --out data.csv</c> would destroy its input.
/// </summary>
internal sealed class PipedInput(Stream source, IEnumerable<PendingFile> outputs) : ForwardStream
{
    private readonly List<Suspect> _suspects = [.. outputs.Select(Suspect.Open).OfType<Suspect>()];
    private byte[] _theirs = [];

    public override int Read(Span<byte> buffer)
    {
        int count = source.Read(buffer);
        for (int i = _suspects.Count - 1; i >= 0; i--)
        {
            if (_theirs.Length < count) _theirs = new byte[count];
            int read = _suspects[i].Content.ReadAtLeast(_theirs.AsSpan(0, count), count, throwOnEndOfStream: false);
            if (buffer[..count].SequenceEqual(_theirs.AsSpan(0, read))) continue;
            _suspects[i].Content.Dispose();
            _suspects.RemoveAt(i);
        }

        return count;
    }

    /// <summary>Throws if all that came through the pipe is the start of one of the files, as it is from cat or head.</summary>
    public void RefuseToReplaceSource()
    {
        if (_suspects.Count > 0) CopyTo(Null);
        if (_suspects.Count > 0) throw PendingFiles.Clash(_suspects[0].Name, "an input through a pipe");
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing) _suspects.ForEach(suspect => suspect.Content.Dispose());
        base.Dispose(disposing);
    }

    private sealed record Suspect(string Name, Stream Content)
    {
        /// <summary>Null for a file that cannot be read, which the pipe then cannot have come from.</summary>
        public static Suspect? Open(PendingFile output)
        {
            try
            {
                return new Suspect(output.Name, DataFile.Open(output.Place.Path));
            }
            catch (InputException)
            {
                return null;
            }
        }
    }
}
