namespace QuantileBridge;

/// <summary>The trial values of one endogenous coefficient: <paramref name="Low"/>, then steps up to <paramref name="High"/>.</summary>
/// <param name="Low">The first value.</param>
/// <param name="High">The greatest value allowed. Equal to <paramref name="Low"/> for a single point.</param>
/// <param name="Step">The distance between values.</param>
public sealed record GridAxis(double Low, double High, double Step)
{
    /// <summary>The number of values, checked against a limit before any is made.</summary>
    internal int Count(string option, int limit)
    {
        string range = $"{Words.Number(Low)}:{Words.Number(High)}:{Words.Number(Step)}";
        if (!double.IsFinite(Low + High + Step) || High < Low || (High > Low && Step <= 0))
            throw new InputException($"The range {range} in '{option}' needs low <= high and a positive step.");
        double count = High == Low ? 1 : Math.Floor(((High - Low) / Step) + 1e-9) + 1;
        if (count <= limit) return (int)count;
        throw new InputException($"The range {range} in '{option}' has more than {Words.Count(limit)} values.");
    }

    /// <summary>The value at an index. Decimal arithmetic makes 0.1 + 2 * 0.1 the 0.3 that the user meant.</summary>
    internal double At(int index)
    {
        static bool IsShort(double x) => Math.Abs(x) < 1e15 && (double)(decimal)x == x;
        return IsShort(Low) && IsShort(Step) ? (double)((decimal)Low + (index * (decimal)Step)) : Low + (index * Step);
    }
}
