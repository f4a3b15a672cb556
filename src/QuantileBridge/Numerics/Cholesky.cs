using System.Numerics;
using System.Runtime.CompilerServices;

namespace QuantileBridge.Numerics;

/// <summary>
/// A = L L' for a positive semi-definite matrix. A column that depends on earlier ones is skipped and gets a zero
/// in every solution. MathNet's factorisation cannot do that, and is too slow for thousands of effect levels.
/// </summary>
internal sealed class Cholesky
{
    private const int Panel = 48;
    private const int Depth = 512;
    private readonly double[][] _rows;

    /// <summary>Factorises in place. Only the lower triangle is read, so row i needs just i + 1 elements.</summary>
    /// <param name="lower">The rows of the matrix.</param>
    /// <param name="tolerance">A pivot below this share of its diagonal element counts as zero.</param>
    /// <param name="workers">The threads to use.</param>
    public Cholesky(double[][] lower, double tolerance, Workers workers)
        : this(lower, Floors(lower, tolerance), workers)
    {
    }

    /// <summary>The same, given for each row the greatest pivot that counts as zero.</summary>
    public Cholesky(double[][] lower, double[] floors, Workers workers)
    {
        _rows = lower;
        int size = lower.Length;
        for (int first = 0; first < size; first += Panel)
        {
            int start = first, end = Math.Min(first + Panel, size);
            for (int i = start; i < end; i++) FinishRow(i, start, floors[i]);

            int bands = (size - end + Panel - 1) / Panel;
            Workers threads = size < 8 * Panel ? workers.Serial : workers;
            threads.For(bands, band =>
            {
                int top = end + (band * Panel);
                Eliminate(start, end, top, Math.Min(top + Panel, size));
            });
        }
    }

    public bool IsDependent(int column) => _rows[column][column] == 0;

    public double[] Solve(ReadOnlySpan<double> right)
    {
        double[] x = right.ToArray();
        SolveLower(x);
        for (int i = x.Length - 1; i >= 0; i--)
        {
            x[i] = Divide(x[i], i);
            Kernels.AddScaled(x.AsSpan(0, i), -x[i], _rows[i]);
        }

        return x;
    }

    /// <summary>Replaces x by L^-1 x.</summary>
    public void SolveLower(Span<double> x)
    {
        // Leading zeros stay zero.
        int first = x.IndexOfAnyExcept(0);
        for (int i = first; first >= 0 && i < x.Length; i++) x[i] = Divide(x[i] - Kernels.Dot(_rows[i].AsSpan(first..i), x[first..i]), i);
    }

    private static double[] Floors(double[][] lower, double tolerance)
    {
        var floors = new double[lower.Length];
        for (int i = 0; i < floors.Length; i++) floors[i] = tolerance * lower[i][i];
        return floors;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Divide(double value, int column)
    {
        double pivot = _rows[column][column];
        return pivot == 0 ? 0 : value / pivot;
    }

    /// <summary>Finishes a row from column <paramref name="start"/> to its diagonal.</summary>
    private void FinishRow(int i, int start, double floor)
    {
        double[] row = _rows[i];
        for (int j = start; j < i; j++) row[j] = Divide(row[j] - Kernels.Dot(row.AsSpan(0, j), _rows[j].AsSpan(0, j)), j);
        double pivot = row[i] - Kernels.Dot(row.AsSpan(0, i), row.AsSpan(0, i));
        row[i] = pivot > floor && pivot > 0 ? Math.Sqrt(pivot) : 0;
    }

    /// <summary>Finishes columns start..end of rows top..bottom, two rows at a time.</summary>
    private void Eliminate(int start, int end, int top, int bottom)
    {
        ReadOnlySpan<double[]> panel = _rows.AsSpan(start, end - start);
        Span<double> sums = stackalloc double[(Panel + 1) * Panel];
        sums.Clear();
        for (int from = 0; from < start; from += Depth)
        {
            int count = Math.Min(Depth, start - from);
            for (int i = top; i < bottom; i += 2)
            {
                Span<double> pair = sums[((i - top) * Panel)..];
                ReadOnlySpan<double> upper = _rows[i].AsSpan(from, count);
                ReadOnlySpan<double> lower = _rows[Math.Min(i + 1, bottom - 1)].AsSpan(from, count);
                Kernels.AddDots(pair, pair[Panel..], panel, from, upper, lower);
            }
        }

        // Transposed, the triangular solve within the panel runs along the rows of the band, which vectorises.
        int height = bottom - top;
        Span<double> columns = stackalloc double[Panel * Panel];
        for (int i = 0; i < height; i++)
        {
            for (int j = 0; j < panel.Length; j++) columns[(j * Panel) + i] = _rows[top + i][start + j] - sums[(i * Panel) + j];
        }

        for (int j = 0; j < panel.Length; j++) FinishColumn(columns, panel[j].AsSpan(start, j + 1));
        for (int i = 0; i < height; i++)
        {
            for (int j = 0; j < panel.Length; j++) _rows[top + i][start + j] = columns[(j * Panel) + i];
        }
    }

    /// <summary>Finishes the next column of a transposed band, given that column's row of the panel up to its diagonal.</summary>
    private static void FinishColumn(Span<double> columns, ReadOnlySpan<double> row)
    {
        int last = row.Length - 1, lanes = Vector<double>.Count;
        for (int i = 0; i < Panel; i += 2 * lanes)
        {
            Span<double> target = columns[((last * Panel) + i)..];
            Vector<double> low = new(target), high = new(target[lanes..]);
            for (int l = 0; l < last; l++)
            {
                Span<double> earlier = columns.Slice((l * Panel) + i, 2 * lanes);
                var factor = new Vector<double>(-row[l]);
                low = Vector.MultiplyAddEstimate(factor, new Vector<double>(earlier), low);
                high = Vector.MultiplyAddEstimate(factor, new Vector<double>(earlier[lanes..]), high);
            }

            (row[last] == 0 ? default : low / row[last]).CopyTo(target);
            (row[last] == 0 ? default : high / row[last]).CopyTo(target[lanes..]);
        }
    }
}
