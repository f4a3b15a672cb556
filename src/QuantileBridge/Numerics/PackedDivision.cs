using System.Numerics;
using System.Runtime.InteropServices;

namespace QuantileBridge.Numerics;

/// <summary>
/// X R^-1 for many columns. A few rows of every column are packed side by side, so that they stay in the nearest cache, and two
/// columns at a time stay in registers while all earlier ones are taken out of them.
/// </summary>
internal static class PackedDivision
{
    private const int VectorsPerPanel = 4;
    private const int Panels = 8;

    private static int PanelRows => VectorsPerPanel * Vector<double>.Count;

    /// <summary>Replaces the given rows of X.</summary>
    public static void Divide(double[][] columns, double[][] r, int first, int end, Workers workers)
    {
        int panelSize = columns.Length * PanelRows;
        double[] packed = workers.Scratch.Rent(Panels * panelSize);
        for (int start = first; start < end; start += Panels * PanelRows)
        {
            workers.ThrowIfCancelled();
            int count = Math.Min(Panels * PanelRows, end - start);
            if (count < Panels * PanelRows) Array.Clear(packed);
            Exchange(columns, start, count, packed, isPacking: true);
            for (int panel = 0; panel * PanelRows < count; panel++)
            {
                Span<double> values = packed.AsSpan(panel * panelSize, panelSize);
                DividePanel(MemoryMarshal.Cast<double, Vector<double>>(values), r);
            }

            Exchange(columns, start, count, packed, isPacking: false);
        }

        workers.Scratch.Return(packed);
    }

    private static void Exchange(double[][] columns, int start, int count, double[] packed, bool isPacking)
    {
        for (int j = 0; j < columns.Length; j++)
        {
            for (int row = 0; row < count; row += PanelRows)
            {
                Span<double> inColumn = columns[j].AsSpan(start + row, Math.Min(PanelRows, count - row));
                Span<double> inPanel = packed.AsSpan((row * columns.Length) + (j * PanelRows), inColumn.Length);
                if (isPacking) inColumn.CopyTo(inPanel);
                else inPanel.CopyTo(inColumn);
            }
        }
    }

    private static void DividePanel(Span<Vector<double>> panel, double[][] r)
    {
        for (int j = 0; j < r.Length; j += 2)
        {
            // An odd last column is its own partner.
            int next = Math.Min(j + 1, r.Length - 1);
            Span<Vector<double>> a = panel.Slice(j * VectorsPerPanel, VectorsPerPanel);
            Span<Vector<double>> b = panel.Slice(next * VectorsPerPanel, VectorsPerPanel);
            (Vector<double> a0, Vector<double> a1, Vector<double> a2, Vector<double> a3) = (a[0], a[1], a[2], a[3]);
            (Vector<double> b0, Vector<double> b1, Vector<double> b2, Vector<double> b3) = (b[0], b[1], b[2], b[3]);
            ReadOnlySpan<double> ofA = r[j].AsSpan(0, j), ofB = r[next].AsSpan(0, j);
            for (int l = 0; l < ofA.Length; l++)
            {
                ReadOnlySpan<Vector<double>> x = panel.Slice(l * VectorsPerPanel, VectorsPerPanel);
                Vector<double> s = new(-ofA[l]), t = new(-ofB[l]);
                (a0, b0) = (Vector.MultiplyAddEstimate(s, x[0], a0), Vector.MultiplyAddEstimate(t, x[0], b0));
                (a1, b1) = (Vector.MultiplyAddEstimate(s, x[1], a1), Vector.MultiplyAddEstimate(t, x[1], b1));
                (a2, b2) = (Vector.MultiplyAddEstimate(s, x[2], a2), Vector.MultiplyAddEstimate(t, x[2], b2));
                (a3, b3) = (Vector.MultiplyAddEstimate(s, x[3], a3), Vector.MultiplyAddEstimate(t, x[3], b3));
            }

            (b[0], b[1], b[2], b[3]) = (b0, b1, b2, b3);
            (a[0], a[1], a[2], a[3]) = (a0, a1, a2, a3);
            for (int v = 0; v < VectorsPerPanel; v++)
            {
                a[v] *= 1 / r[j][j];
                if (next > j) b[v] = Vector.MultiplyAddEstimate(new Vector<double>(-r[next][j]), a[v], b[v]) * (1 / r[next][next]);
            }
        }
    }
}
