using System.Globalization;
using System.Numerics;
using QuantileBridge.Data;

namespace QuantileBridge.Validation.RealData;

/// <summary>Fits with 128-bit vectors, as on ARM. The width is fixed when a process starts, so this assembly is run as a child.</summary>
internal static class NarrowVectors
{
    /// <summary>For each list of settings, the estimates and then the errors.</summary>
    public static double[][] Fit(Subject subject, IEnumerable<string[]> fits)
    {
        using var shell = new Shell();
        DataFile.Write(subject.Data, shell.PathOf("data.csv"));
        shell.Write("fits.txt", string.Join('\n', fits.Select(settings => string.Join(';', settings))));
        string output = shell.Run($"""
            export DOTNET_MaxVectorTBitWidth=128 DOTNET_PreferredVectorBitWidth=128
            dotnet '{typeof(NarrowVectors).Assembly.Location}' {subject.Application.Estimator} '{subject.Formula}'
            """).Checked();
        return [.. output.TrimEnd().Split('\n').Select(line => Array.ConvertAll(line.Split(' '), Number))];
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static void Main(string[] arguments)
    {
        if (Vector<double>.Count != 2) throw new InvalidOperationException("The vectors are not 128 bits wide.");
        Table data = DataFile.Read("data.csv");
        foreach (string settings in File.ReadLines("fits.txt"))
        {
            FitResult fit = data.Fit(Enum.Parse<Estimator>(arguments[0]), arguments[1], settings.Split(';'));
            Console.WriteLine(string.Join(' ', Invariance.Numbers(fit).Select(number => number.ToString(CultureInfo.InvariantCulture))));
        }
    }
}
