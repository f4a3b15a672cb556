using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace QuantileBridge.Numerics;

/// <summary>
/// The loops over rows. A matrix is an array of columns. Kernels add into the caller's buffer and never allocate;
/// each slices its columns first, so the unchecked vector loads stay inside checked bounds.
/// </summary>
internal static class Kernels
{
    /// <summary>Rows per block, such that a block of a few dozen columns stays in cache between kernels.</summary>
    public const int Block = 1024;

    private static int Lanes => Vector<double>.Count;

    /// <summary>Unlike TensorPrimitives.Dot, it adds in an order that does not depend on where the arrays lie in memory.</summary>
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        ref double a = ref MemoryMarshal.GetReference(x);
        ref double b = ref MemoryMarshal.GetReference(y[..x.Length]);
        Vector<double> even = default, odd = default;
        int i = 0;
        for (; i <= x.Length - (2 * Lanes); i += 2 * Lanes)
        {
            even = Vector.MultiplyAddEstimate(Load(ref a, i), Load(ref b, i), even);
            odd = Vector.MultiplyAddEstimate(Load(ref a, i + Lanes), Load(ref b, i + Lanes), odd);
        }

        double sum = i == 0 ? 0 : Vector.Sum(even + odd);
        for (; i < x.Length; i++) sum += x[i] * y[i];
        return sum;
    }

    /// <summary>Likewise a sum in a fixed order.</summary>
    public static double Sum(ReadOnlySpan<double> x)
    {
        ref double a = ref MemoryMarshal.GetReference(x);
        Vector<double> even = default, odd = default;
        int i = 0;
        for (; i <= x.Length - (2 * Lanes); i += 2 * Lanes)
        {
            even += Load(ref a, i);
            odd += Load(ref a, i + Lanes);
        }

        double sum = Vector.Sum(even + odd);
        foreach (double value in x[i..]) sum += value;
        return sum;
    }

    /// <summary>target += scale * x.</summary>
    public static void AddScaled(Span<double> target, double scale, ReadOnlySpan<double> x)
    {
        ref double t = ref MemoryMarshal.GetReference(target);
        ref double a = ref MemoryMarshal.GetReference(x[..target.Length]);
        var s = new Vector<double>(scale);
        int i = 0;
        for (; i <= target.Length - Lanes; i += Lanes)
        {
            Vector<double> sum = Vector.MultiplyAddEstimate(s, Load(ref a, i), Load(ref t, i));
            sum.StoreUnsafe(ref t, (nuint)i);
        }

        for (; i < target.Length; i++) target[i] = double.MultiplyAddEstimate(scale, x[i], target[i]);
    }

    /// <summary>target = x * weights, or x when the weights are empty.</summary>
    public static void Product(Span<double> target, ReadOnlySpan<double> x, ReadOnlySpan<double> weights)
    {
        ref double t = ref MemoryMarshal.GetReference(target);
        ref double a = ref MemoryMarshal.GetReference(x[..target.Length]);
        ref double w = ref MemoryMarshal.GetReference(weights.IsEmpty ? weights : weights[..target.Length]);
        int i = 0;
        for (; i <= target.Length - Lanes; i += Lanes)
        {
            Vector<double> product = weights.IsEmpty ? Load(ref a, i) : Load(ref a, i) * Load(ref w, i);
            product.StoreUnsafe(ref t, (nuint)i);
        }

        for (; i < target.Length; i++) target[i] = weights.IsEmpty ? x[i] : x[i] * weights[i];
    }

    /// <summary>target[i] += scale * sum over j of coefficients[j] * columns[j][start + i].</summary>
    public static void AddCombination(
        Span<double> target, double scale, ReadOnlySpan<double[]> columns, int start, ReadOnlySpan<double> coefficients)
    {
        int count = target.Length, j = 0;
        ref double t = ref MemoryMarshal.GetReference(target);
        for (; j + 4 <= columns.Length; j += 4)
        {
            ref double x0 = ref First(columns[j], start, count);
            ref double x1 = ref First(columns[j + 1], start, count);
            ref double x2 = ref First(columns[j + 2], start, count);
            ref double x3 = ref First(columns[j + 3], start, count);
            Vector<double> c0 = new(scale * coefficients[j]), c1 = new(scale * coefficients[j + 1]);
            Vector<double> c2 = new(scale * coefficients[j + 2]), c3 = new(scale * coefficients[j + 3]);
            int i = 0;
            for (; i <= count - Lanes; i += Lanes)
            {
                Vector<double> sum = Vector.MultiplyAddEstimate(c0, Load(ref x0, i), Load(ref t, i));
                sum = Vector.MultiplyAddEstimate(c1, Load(ref x1, i), sum);
                sum = Vector.MultiplyAddEstimate(c2, Load(ref x2, i), sum);
                Vector.MultiplyAddEstimate(c3, Load(ref x3, i), sum).StoreUnsafe(ref t, (nuint)i);
            }

            // The same operations in the same order, so that equal rows get equal values.
            for (; i < count; i++)
            {
                for (int l = j; l < j + 4; l++)
                    target[i] = double.MultiplyAddEstimate(scale * coefficients[l], columns[l][start + i], target[i]);
            }
        }

        for (; j < columns.Length; j++) AddScaled(target, scale * coefficients[j], columns[j].AsSpan(start, count));
    }

    /// <summary>sums[j] += sum over i of columns[j][start + i] * v[i].</summary>
    public static void AddDots(Span<double> sums, ReadOnlySpan<double[]> columns, int start, ReadOnlySpan<double> v)
    {
        int count = v.Length;
        ref double y = ref MemoryMarshal.GetReference(v);
        for (int j = 0; j < columns.Length; j += 4)
        {
            // A last group of fewer than four repeats its last column, and drops those sums.
            int last = columns.Length - 1;
            ref double x0 = ref First(columns[j], start, count);
            ref double x1 = ref First(columns[Math.Min(j + 1, last)], start, count);
            ref double x2 = ref First(columns[Math.Min(j + 2, last)], start, count);
            ref double x3 = ref First(columns[Math.Min(j + 3, last)], start, count);
            Vector<double> s0 = default, s1 = default, s2 = default, s3 = default;
            int i = 0;
            for (; i <= count - Lanes; i += Lanes)
            {
                Vector<double> b = Load(ref y, i);
                s0 = Vector.MultiplyAddEstimate(Load(ref x0, i), b, s0);
                s1 = Vector.MultiplyAddEstimate(Load(ref x1, i), b, s1);
                s2 = Vector.MultiplyAddEstimate(Load(ref x2, i), b, s2);
                s3 = Vector.MultiplyAddEstimate(Load(ref x3, i), b, s3);
            }

            AddTotals(sums[j..columns.Length], s0, s1, s2, s3);
            for (; i < count; i++)
            {
                for (int l = j; l <= Math.Min(j + 3, last); l++) sums[l] += columns[l][start + i] * v[i];
            }
        }
    }

    /// <summary>The same for two vectors at once, which halves the loads of the columns.</summary>
    public static void AddDots(
        Span<double> uSums, Span<double> vSums, ReadOnlySpan<double[]> columns, int start, ReadOnlySpan<double> u, ReadOnlySpan<double> v)
    {
        int count = u.Length;
        ref double y = ref MemoryMarshal.GetReference(u);
        ref double z = ref MemoryMarshal.GetReference(v[..count]);
        for (int j = 0; j < columns.Length; j += 4)
        {
            int last = columns.Length - 1;
            ref double x0 = ref First(columns[j], start, count);
            ref double x1 = ref First(columns[Math.Min(j + 1, last)], start, count);
            ref double x2 = ref First(columns[Math.Min(j + 2, last)], start, count);
            ref double x3 = ref First(columns[Math.Min(j + 3, last)], start, count);
            Vector<double> s0 = default, s1 = default, s2 = default, s3 = default;
            Vector<double> t0 = default, t1 = default, t2 = default, t3 = default;
            int i = 0;
            for (; i <= count - Lanes; i += Lanes)
            {
                Vector<double> b = Load(ref y, i), c = Load(ref z, i), a = Load(ref x0, i);
                s0 = Vector.MultiplyAddEstimate(a, b, s0);
                t0 = Vector.MultiplyAddEstimate(a, c, t0);
                a = Load(ref x1, i);
                s1 = Vector.MultiplyAddEstimate(a, b, s1);
                t1 = Vector.MultiplyAddEstimate(a, c, t1);
                a = Load(ref x2, i);
                s2 = Vector.MultiplyAddEstimate(a, b, s2);
                t2 = Vector.MultiplyAddEstimate(a, c, t2);
                a = Load(ref x3, i);
                s3 = Vector.MultiplyAddEstimate(a, b, s3);
                t3 = Vector.MultiplyAddEstimate(a, c, t3);
            }

            AddTotals(uSums[j..columns.Length], s0, s1, s2, s3);
            AddTotals(vSums[j..columns.Length], t0, t1, t2, t3);
            for (; i < count; i++)
            {
                for (int l = j; l <= Math.Min(j + 3, last); l++)
                {
                    uSums[l] += columns[l][start + i] * u[i];
                    vSums[l] += columns[l][start + i] * v[i];
                }
            }
        }
    }

    /// <summary>The sum of weight * rho(residual), with rho(u) = max(tau u, (tau - 1) u). Empty weights are ones.</summary>
    public static double CheckLoss(ReadOnlySpan<double> residuals, ReadOnlySpan<double> weights, double tau)
    {
        Vector<double> sum = default;
        int i = 0;
        for (; i <= residuals.Length - Lanes; i += Lanes)
        {
            var residual = new Vector<double>(residuals[i..]);
            Vector<double> loss = Vector.MaxNative(tau * residual, (tau - 1) * residual);
            sum += weights.IsEmpty ? loss : loss * new Vector<double>(weights[i..]);
        }

        double total = Vector.Sum(sum);
        for (; i < residuals.Length; i++)
        {
            double loss = Math.Max(tau * residuals[i], (tau - 1) * residuals[i]);
            total += weights.IsEmpty ? loss : loss * weights[i];
        }

        return total;
    }

    /// <summary>The first position whose value lies within a distance of the centre, or -1.</summary>
    public static int IndexWithin(ReadOnlySpan<double> values, double centre, double distance)
    {
        Vector<double> centres = new(centre), distances = new(distance);
        int i = 0;
        for (; i <= values.Length - Lanes; i += Lanes)
        {
            if (Vector.LessThanOrEqualAny(Vector.Abs(new Vector<double>(values[i..]) - centres), distances)) break;
        }

        for (; i < values.Length; i++)
        {
            if (Math.Abs(values[i] - centre) <= distance) return i;
        }

        return -1;
    }

    /// <summary>Starts loading rows that will be needed next. The processor cannot follow dozens of columns at once by itself.</summary>
    public static unsafe void Prefetch(double[] column, int start, int count)
    {
        if (!Sse.IsSupported) return;
        fixed (double* first = column)
        {
            for (int i = start, end = Math.Min(start + count, column.Length); i < end; i += 8) Sse.Prefetch1(first + i);
        }
    }

    /// <summary>target[i] = source[rows[i]].</summary>
    public static void Gather<T>(Span<T> target, ReadOnlySpan<T> source, ReadOnlySpan<int> rows)
    {
        for (int i = 0; i < rows.Length; i++) target[i] = source[rows[i]];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTotals(Span<double> sums, Vector<double> s0, Vector<double> s1, Vector<double> s2, Vector<double> s3)
    {
        sums[0] += Vector.Sum(s0);
        if (sums.Length > 1) sums[1] += Vector.Sum(s1);
        if (sums.Length > 2) sums[2] += Vector.Sum(s2);
        if (sums.Length > 3) sums[3] += Vector.Sum(s3);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref double First(double[] column, int start, int count) =>
        ref MemoryMarshal.GetReference(column.AsSpan(start, count));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Load(ref double first, int i) => Vector.LoadUnsafe(ref first, (nuint)i);
}
