using QuantileBridge.Formulas;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Designs;

/// <summary>One factor of a column of the design: a numeric variable, or with a level the dummy for it.</summary>
internal sealed record FeaturePart(Expression Variable, string? Level);

/// <summary>The recipe for one column of the design. It holds no data, so it serves for prediction too.</summary>
internal sealed record Feature(string Name, IReadOnlyList<FeaturePart> Parts)
{
    /// <summary>A code that no row has, not even a missing one.</summary>
    private const int AbsentLevel = -2;

    public static Feature Intercept { get; } = new("(Intercept)", []);

    public bool IsIntercept => Parts.Count == 0;

    /// <summary>The values on the given rows.</summary>
    public double[] Evaluate(Frame frame, Sample sample)
    {
        bool startsNumeric = Parts is [{ Level: null }, ..];
        double[] values = startsNumeric ? sample.Take(frame.Numbers(Parts[0].Variable)) : Columns.Uninitialized<double>(sample.Length);
        if (!startsNumeric) Array.Fill(values, 1);

        int[] rows = sample.Rows;
        foreach ((Expression variable, string? level) in Parts.Skip(startsNumeric ? 1 : 0))
        {
            if (level is null)
            {
                ReadOnlySpan<double> numbers = frame.Numbers(variable);
                for (int i = 0; i < rows.Length; i++) values[i] *= numbers[rows[i]];
                continue;
            }

            Grouping levels = frame[variable].Levels();
            int code = Enumerable.Range(0, levels.Count).FirstOrDefault(other => levels.Label(other) == level, AbsentLevel);
            for (int i = 0; i < rows.Length; i++) values[i] *= levels.Codes[rows[i]] == code ? 1 : 0;
        }

        return values;
    }
}
