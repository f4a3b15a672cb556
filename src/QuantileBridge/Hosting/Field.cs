using System.Collections;

namespace QuantileBridge.Hosting;

internal delegate void NumberWriter(Span<double> target);

/// <summary>A named vector of a result: numbers that can be written straight into the host's memory, or texts.</summary>
internal abstract class Field
{
    public abstract long Count { get; }

    public virtual NumberWriter? Write => null;

    public virtual IReadOnlyList<string?>? Texts => null;
}

internal abstract class TextField : Field, IReadOnlyList<string?>
{
    public override IReadOnlyList<string?> Texts => this;

    int IReadOnlyCollection<string?>.Count => (int)Count;

    public abstract string? this[int index] { get; }

    public IEnumerator<string?> GetEnumerator() => Enumerable.Range(0, (int)Count).Select(index => this[index]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}

internal sealed class WrittenNumbers(long count, NumberWriter write) : Field
{
    public override long Count => count;

    public override NumberWriter Write => write;
}

/// <summary>A number for each item; null becomes NaN.</summary>
internal sealed class ItemNumbers<T>(IReadOnlyList<T> items, Func<T, double?> value) : Field
{
    public override long Count { get; } = items.Count;

    public override NumberWriter Write => target =>
    {
        for (int i = 0; i < Count; i++) target[i] = value(items[i]) ?? double.NaN;
    };
}

/// <summary>A text for each item.</summary>
internal sealed class ItemTexts<T>(IReadOnlyList<T> items, Func<T, string?> value) : TextField
{
    public override long Count { get; } = items.Count;

    public override string? this[int index] => value(items[index]);
}

/// <summary>A sequence that is not run until it is needed.</summary>
internal sealed class LaterNumbers(IEnumerable<double> values) : Field
{
    public override long Count => All.Length;

    private double[] All => field ??= [.. values];

    public override NumberWriter Write => target => All.CopyTo(target);
}

/// <summary>Texts that are not made until they are needed.</summary>
internal sealed class LaterTexts(Func<string?[]> make) : TextField
{
    public override long Count => All.Length;

    private string?[] All => field ??= make();

    public override string? this[int index] => All[index];
}
