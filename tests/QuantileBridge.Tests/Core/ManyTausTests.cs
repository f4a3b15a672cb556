using QuantileBridge.Numerics;

namespace QuantileBridge.Tests.Core;

/// <summary>Many taus share their starts and their passes over the rows, and each must come out as it does alone.</summary>
internal sealed class ManyTausTests
{
    private static readonly Table Data = Make.Panel(500, 10);

    [TestCase("y ~ x + d + region", "kernel=gaussian")]
    [TestCase("floor(4 * y) ~ x + region", "kernel=epanechnikov", "weights=weight")]
    [TestCase("y ~ x + d + region", "cluster=id", "weights=count", "weight-type=frequency")]
    [TestCase("y ~ x + d | id + year")]
    public void EachTauIsFittedAsItIsAlone(string formula, params string[] options)
    {
        FitResult all = Data.Fit(Estimator.Qr, formula, [.. options, "tau=0.02:0.98:0.04", "threads=3"]);
        FitResult serial = Data.Fit(Estimator.Qr, formula, [.. options, "tau=0.02:0.98:0.04", "threads=1"]);
        Assert.That(serial.Estimates(), Is.EqualTo(all.Estimates()));
        Assert.That(serial.Joint, Is.EqualTo(all.Joint));

        FitResult few = Data.Fit(Estimator.Qr, formula, [.. options, "tau=0.14,0.5,0.94"]);
        List<Coefficient> coefficients = [.. all.Coefficients];
        int[] positions = [.. few.Coefficients.Select(own => coefficients.IndexOf(all[own.Term, own.Tau]))];
        Assert.That(positions.Select(j => coefficients[j].Estimate), Is.EqualTo(few.Estimates()).Within(1e-10));
        Assert.That(Dense.Select(all.Joint!, positions), Is.EqualTo(few.Joint).Within(1e-10));
        Assert.That(all.Joint, Is.EqualTo(Dense.Transpose(all.Joint!)));
    }

    [Test]
    public void TheQuickQuartilesAreThoseOfTheSortedValues([Values(4096, 5001, 30_002)] int count, [Values(1, 0.01, 1e-9)] double step)
    {
        double[] values = Array.ConvertAll(new Draws(count).Normals(count), value => step * Math.Round(value / step));
        double[] sorted = [.. values.Order()];
        double At(double position) => sorted[(int)position] + (position % 1 * (sorted[(int)position + 1] - sorted[(int)position]));
        double expected = At(0.75 * (count - 1)) - At(0.25 * (count - 1));

        // Only a mass of ties overfills a bracket, and the caller then sorts.
        double? range = Quartiles.Range(values, new Scratch());
        Assert.That(step == 1 ? range ?? expected : range, Is.EqualTo(expected).Within(1e-15));
    }

    [Test]
    public void AnInverseUndoesItsMatrix([Values(1, 2, 7, 40)] int size)
    {
        var draws = new Draws(size);
        double[][] matrix = [.. Enumerable.Range(0, size).Select(_ => draws.Normals(size))];
        if (size > 1) matrix[0][0] = 0;
        Assert.That(Dense.Multiply(matrix, Dense.Inverse(matrix)!), Is.EqualTo(Dense.Identity(size)).Within(1e-11));
        matrix[^1] = size > 1 ? Dense.Scale(matrix[0], 3) : [0];
        Assert.That(Dense.Inverse(matrix), Is.Null);
    }
}
