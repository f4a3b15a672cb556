namespace QuantileBridge.Data.Text;

/// <summary>The values that mean missing: the marks that programs write, and the user's own words and numbers.</summary>
internal sealed class MissingText(IReadOnlyCollection<string> words)
{
    private readonly double[] _codes = [.. words.Select(word => NumberText.Read(word, '.') ?? NumberText.Read(word, ',')).OfType<double>()];

    public bool ListsNumbers => _codes.Length > 0;

    public static bool IsMark(string cell) => cell is "" or "NA" or "NaN" or "nan" or "." or ['.', >= 'a' and <= 'z'];

    public bool Lists(string cell) => words.Contains(cell);

    /// <summary>A listed number matches however it is spelt, and also as a float holds it.</summary>
    public bool Lists(double value)
    {
        foreach (double code in _codes)
        {
            if (value == code || (!double.IsInteger(code) && value == (float)code)) return true;
        }

        return false;
    }

    public void Blank(Span<double> values)
    {
        if (!ListsNumbers) return;
        foreach (ref double value in values)
        {
            if (Lists(value)) value = double.NaN;
        }
    }
}
