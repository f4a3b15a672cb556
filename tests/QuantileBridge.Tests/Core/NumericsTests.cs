using QuantileBridge.Effects;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Tests.Core;

/// <summary>The vectorised kernels against plain loops, and the absorber against its normal equations.</summary>
internal sealed class NumericsTests
{
    private static readonly Workers Workers = new(2, default);

    [Test]
    public void CrossProductsAndCombinationsEqualPlainLoops() => Draws.ForSeeds(60, draws =>
    {
        int rows = 1 + draws.Below(draws.Pick(10, 700, 40_000));
        double[][] left = [.. Enumerable.Range(0, 1 + draws.Below(9)).Select(_ => draws.Normals(rows))];
        double[][] right = draws.Below(2) == 0 ? left : [.. left.Take(5).Select(_ => draws.Normals(rows))];
        double[]? weights = draws.Below(2) == 0 ? null : Make.Column(rows, _ => draws.Uniform());
        double[] coefficients = draws.Normals(left.Length);
        double Product(double[] a, double[] b) => Enumerable.Range(0, rows).Sum(i => a[i] * b[i] * (weights?[i] ?? 1));
        IEnumerable<double> products = left.SelectMany(a => right.Select(b => Product(a, b)));
        Assert.That(Columns.Cross(left, right, weights, Workers).SelectMany(row => row), Is.EqualTo(products).Within(1e-9));

        double[] residuals = Columns.Subtract(right[0], left, coefficients, Workers);
        double Error(double residual, int i) => Math.Abs(residual - right[0][i] + left.Zip(coefficients, (x, c) => x[i] * c).Sum());
        Assert.That(residuals.Select(Error).Max(), Is.LessThan(1e-13));
    });

    [Test]
    public void OrderStatisticsEqualThoseOfTheSortedExpansion() => Draws.ForSeeds(100, draws =>
    {
        int count = 1 + draws.Below(draws.Pick(12, 500, 20_000));
        double grain = draws.Pick(1, 1e6);
        double[] values = Make.Column(count, _ => Math.Round(grain * draws.Normal()));
        double[] weights = draws.Below(2) == 0 ? [] : Make.Column(count, _ => 1 + draws.Below(3));
        double[] sorted = [.. values.SelectMany((value, i) => Enumerable.Repeat(value, weights.Length == 0 ? 1 : (int)weights[i])).Order()];
        var order = new OrderStatistics(values, weights);
        foreach (int percent in Enumerable.Range(0, 8).Select(_ => draws.Pick(25, 50, 1 + draws.Below(99))))
        {
            Assert.That(order.Lower(percent / 100.0), Is.EqualTo(sorted[(((sorted.Length * percent) + 99) / 100) - 1]));
            Assert.That(order.Upper(percent / 100.0), Is.EqualTo(sorted[sorted.Length * percent / 100]));
        }
    });

    [Test]
    public void CholeskySolvesSingularSystemsToo() => Draws.ForSeeds(6, draws =>
    {
        int size = draws.Pick(5, 70, 450);
        double[][] columns = [.. Enumerable.Range(0, size).Select(_ => draws.Normals(2 * size))];
        columns[3] = Dense.Add(columns[0], 2, columns[1]);
        double[][] matrix = Columns.Cross(columns, columns, null, Workers);
        double[] right = Dense.Multiply(matrix, draws.Normals(size));
        var factor = new Cholesky(Array.ConvertAll(matrix, double[] (row) => [.. row]), 1e-10, Workers);
        Assert.That(Enumerable.Range(0, size).Where(factor.IsDependent), Is.EqualTo(new[] { 3 }));
        Assert.That(Dense.Multiply(matrix, factor.Solve(right)), Is.EqualTo(right).Within(1e-8));
    });

    [Test]
    public void DividingByTheFactorIsUndoneByMultiplying([Values(5, 41, 64)] int width, [Values(131, 1000)] int rows)
    {
        var draws = new Draws(width);
        double[][] original = [.. Enumerable.Range(0, width).Select(_ => draws.Normals(rows))];
        double[][] columns = Array.ConvertAll(original, column => Columns.Copy(column));
        double[][] factor = Triangle.Factor(columns, null, Workers);
        Triangle.Divide(columns, factor, Workers);
        for (int j = 0; j < width; j++)
        {
            double[] product = Make.Column(rows, i => Enumerable.Range(0, j + 1).Sum(l => columns[l][i] * factor[j][l]));
            Assert.That(product, Is.EqualTo(original[j]).Within(1e-12));
        }
    }

    [Test]
    public void ABorderedMatrixIsSolvedBlockByBlock([Values(0, 3)] int border) => Draws.ForSeeds(6, draws =>
    {
        // Column j is zero outside the rows of block j % 3, and the last repeats one of its block.
        const int size = 15;
        double[] Column(int j) => Make.Column(90, i => j < border || i % 3 == j % 3 ? draws.Normal() : 0);
        double[][] columns = [.. Enumerable.Range(0, size).Select(Column)];
        columns[^1] = columns[^4];
        int[][] blocks = [.. Enumerable.Range(border, size - border).GroupBy(j => j % 3, (_, members) => members.ToArray())];
        double[][] matrix = Columns.Cross(columns, columns, null, Workers);
        double[] right = Dense.Multiply(matrix, draws.Normals(size));
        var layout = new BlockLayout([.. Enumerable.Range(0, border)], blocks);
        IEnumerable<double> Row(int i) => Enumerable.Range(0, i + 1).Where(j => j < border || j % 3 == i % 3).Select(j => matrix[i][j]);
        double[] elements = [.. Enumerable.Range(0, size).SelectMany(Row)];
        Assert.That(layout.Multiply(elements, right), Is.EqualTo(Dense.Multiply(matrix, right)).Within(1e-7));
        var factor = new BorderedCholesky(elements, layout, 1e-10, Workers);
        Assert.That(Enumerable.Range(0, size).Where(factor.IsDependent), Is.EqualTo(new[] { size - 1 }));
        Assert.That(Dense.Multiply(matrix, factor.Solve(right)), Is.EqualTo(right).Within(1e-8));
    });

    [Test]
    public void AnAbsorbedColumnIsOrthogonalToEveryLevel() => Draws.ForSeeds(30, draws =>
    {
        int rows = 50 + draws.Below(40_000);
        Grouping RandomSet(int levels) => Grouping.FromNumbers(Make.Column(rows, _ => draws.Below(levels)));
        Grouping[] sets = [.. Enumerable.Range(0, 1 + draws.Below(4)).Select(_ => RandomSet(1 + draws.Below(rows / 4)))];
        double[]? weights = draws.Below(2) == 0 ? null : Make.Column(rows, _ => Math.Exp(draws.Normal()));
        var sample = new Sample(rows, [.. Enumerable.Range(0, rows)], weights, false, sets, []);
        double[][] originals = [.. Enumerable.Range(0, 1 + draws.Below(5)).Select(_ => draws.Normals(rows))];
        double[][] columns = Array.ConvertAll(originals, double[] (column) => [.. column]);
        var absorber = new Absorber(sample.Effects, sample.Weights);
        double[][][] effects = absorber.Absorb(columns, Workers);
        Assert.That(absorber.Converged);
        foreach (Grouping set in sample.Effects.Sets)
        {
            IEnumerable<double> sums = Enumerable.Range(0, rows)
                .GroupBy(i => set.Codes[i], (_, level) => level.Sum(i => columns[^1][i] * (sample.Weights?[i] ?? 1)));
            Assert.That(sums.Max(Math.Abs), Is.LessThan(1e-8));
        }

        sample.Effects.AddTo(columns[^1], 1, 0, effects[^1]);
        Assert.That(Dense.Norm(Dense.Add(columns[^1], -1, originals[^1])), Is.LessThan(1e-10));
    });

    [Test]
    public void TheAbsorberSaysWhenItHasNotConverged([Values(5, 20_000)] int iterations)
    {
        // Each worker links two neighbouring firms, which makes a chain: the slowest case.
        Grouping[] sets = [Grouping.FromNumbers(Make.Column(4000, i => i / 4)), Grouping.FromNumbers(Make.Column(4000, i => (i + 2) / 4))];
        var absorber = new Absorber(new Sample(4000, [.. Enumerable.Range(0, 4000)], default, false, sets, []).Effects, null, iterations);
        absorber.Absorb([new Draws(1).Normals(4000)], Workers);
        Assert.That(absorber.Converged, Is.EqualTo(iterations > 5));
    }

    [Test]
    public void DroppingASingletonCanMakeAnother()
    {
        Table data = Make.Panel(7, 1).With("a", [0, 1, 1, 2, 2, 2, 2]).With("b", [0, 0, 1, 1, 1, 2, 2]);
        FitResult fit = data.Fit(Estimator.Ols, "y ~ x | a + b", "singletons=drop");
        Assert.That(fit.Fitted().Select(double.IsNaN), Is.EqualTo(new[] { true, true, true, false, false, false, false }));
    }
}
