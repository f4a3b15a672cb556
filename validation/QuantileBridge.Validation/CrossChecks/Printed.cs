using System.Globalization;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>A number as another program printed it.</summary>
internal sealed record Printed(string Block, string Term, string Statistic, string Text)
{
    public double Value => double.Parse(Text, CultureInfo.InvariantCulture);

    public double LastDigit => Text.Contains('.') ? Math.Pow(10, Text.IndexOf('.') + 1 - Text.Length) : 1;

    /// <summary>The quantile of a block such as q25.</summary>
    public double Tau => double.Parse("0." + Block[1..], CultureInfo.InvariantCulture);

    /// <summary>The values of one case in the files validation/reference/published*.csv.</summary>
    public static Printed[] Read(string name) =>
    [
        .. Directory.GetFiles(Places.InRepository("validation/reference"), "published*.csv")
            .SelectMany(File.ReadLines)
            .Select(line => line.Split(','))
            .Where(row => row[0] == name)
            .Select(row => new Printed(row[1], row[2], row[3], row[4])),
    ];

    public Coefficient In(FitResult fit) => Block[0] == 'q'
        ? fit[Term, Tau]
        : fit.Coefficients.Single(c => c.Term == Term && c.Block == Enum.Parse<Block>(Block, ignoreCase: true));

    /// <summary>Our value. A statistic that is neither a coefficient nor a t ratio is some kind of standard error.</summary>
    public double Of(FitResult fit) => Statistic switch
    {
        "coef" => In(fit).Estimate,
        "t" => In(fit).Estimate / In(fit).StandardError!.Value,
        _ => In(fit).StandardError!.Value,
    };
}
