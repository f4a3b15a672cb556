using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using MathNet.Numerics.LinearAlgebra;
using QuantileBridge.Numerics;

namespace QuantileBridge.Benchmarks;

/// <summary>Each kernel on one thread, beside MathNet's managed counterpart, on 20,000 rows of 20 columns.</summary>
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory)]
[CategoriesColumn]
public class KernelBenchmarks
{
    private const int Rows = 20_000, Width = 20, Levels = 600;

    private readonly Workers _workers = new(1, default);
    private readonly double[][] _columns, _gram;
    private readonly double[] _coefficients, _target = new double[Rows];
    private readonly Matrix<double> _matrix;
    private int _turn;

    public KernelBenchmarks()
    {
        MathNet.Numerics.Control.UseSingleThread();
        var random = new RandomStream(1, 0);
        double[] Column(int length) => Array.ConvertAll(new double[length], _ => random.NextUniform() - 0.5);
        double[][] Draw(int count, int length) => [.. Enumerable.Range(0, count).Select(_ => Column(length))];

        double[][] wide = Draw(Levels, 2 * Levels);
        _gram = Columns.Cross(wide, wide, null, _workers);
        _columns = Draw(Width, Rows);
        _coefficients = Column(Width);
        _matrix = Matrix<double>.Build.DenseOfColumnArrays(_columns);
    }

    [Benchmark(Baseline = true), BenchmarkCategory("X'X")]
    public object MathNetCross() => _matrix.TransposeThisAndMultiply(_matrix);

    [Benchmark, BenchmarkCategory("X'X")]
    public object Cross() => Columns.Cross(_columns, _columns, null, _workers);

    [Benchmark(Baseline = true), BenchmarkCategory("X b")]
    public object MathNetProduct() => _matrix * Vector<double>.Build.Dense(_coefficients);

    [Benchmark, BenchmarkCategory("X b")]
    public void Product() => Columns.AddCombination(_target, 1, _columns, _coefficients, _workers);

    [Benchmark(Baseline = true), BenchmarkCategory("quantile")]
    public double MathNetQuantile() => MathNet.Numerics.Statistics.ArrayStatistics.OrderStatisticInplace(NextColumn(), Rows / 4);

    [Benchmark, BenchmarkCategory("quantile")]
    public double Quantile() => Selection.Nth(NextColumn(), Rows / 4);

    [Benchmark(Baseline = true), BenchmarkCategory("Cholesky")]
    public object MathNetCholesky() => Dense.ToMatrix(_gram).Cholesky();

    [Benchmark, BenchmarkCategory("Cholesky")]
    public object Factorise() => new Cholesky(Array.ConvertAll(_gram, double[] (row) => [.. row]), 1e-12, _workers);

    /// <summary>A processor learns the branches of one column that is searched again and again.</summary>
    private double[] NextColumn() => [.. _columns[_turn++ % Width]];
}
