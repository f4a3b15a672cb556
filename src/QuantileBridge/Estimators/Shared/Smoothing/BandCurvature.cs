using QuantileBridge.Designs;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>
/// The curvature with at most one set of effects, from the rows within the band alone. Eliminating a unit takes its mean out of
/// those rows, so a unit with just one of them drops out. Psi is orthonormal, so the damping is a multiple of the identity.
/// </summary>
/// <param name="design">The design.</param>
/// <param name="spread">The size of a residual, to which the damping is relative.</param>
/// <param name="workers">The threads to use.</param>
internal sealed class BandCurvature(Design design, double spread, Workers workers) : Curvature
{
    private readonly double[][] _columns = [.. design.Psi, .. design.Phi[design.Endogenous]];
    private readonly int[] _rows = new int[design.Sample.Length + 1];

    /// <summary>Where each unit that counts begins among <see cref="_rows"/>, then their number.</summary>
    private readonly int[] _starts = new int[(design.Effects.UnitStart?.Length ?? 2) + 1];

    private int _units;
    private double[][] _cross = [];
    private Cholesky? _factor;

    public override void Factor(double[] residuals, double width, double damping)
    {
        FindBand(residuals, width);
        ReadOnlySpan<int> rows = _rows.AsSpan(0, _starts[_units]);
        double[]? weights = design.Sample.Weights is { } all ? Columns.Gather<double>(all, rows) : null;
        var within = new double[_columns.Length][];
        for (int j = 0; j < within.Length; j++)
        {
            within[j] = workers.Scratch.Rent(residuals.Length);
            Kernels.Gather<double>(within[j], _columns[j], rows);
            if (design.Effects.Any) Demean(within[j], weights);
        }

        void Fill(int column, int start, Span<double> target) => within[column].AsSpan(start, target.Length).CopyTo(target);
        double[][] products = Columns.Cross(rows.Length, within.Length, Fill, null, weights, workers);
        _cross = Array.ConvertAll(products, row => Dense.Scale(row, 0.5 / width));
        foreach (double[] column in within) workers.Scratch.Return(column);

        // The damping stands for more rows in the band, on which Psi'W Phi is the identity too.
        double ridge = 0.5 * damping * design.Sample.TotalWeight / Math.Max(spread, width);
        for (int j = 0; j < design.Width; j++) _cross[j][j] += ridge;
        for (int j = 0; j < design.EndogenousCount; j++) _cross[design.Width + j][design.ExogenousCount + j] += ridge;
        _factor = new Cholesky(Array.ConvertAll(_cross[..design.Width], row => row[..design.Width]), 1e-15, workers);
    }

    /// <summary>The scores add up to zero in every unit, so the gradient needs no means taken out.</summary>
    public override SmoothedStep Step(double[] scores, out double decrement)
    {
        double[] gradient = Columns.Dots(design.Psi, scores, null, workers);
        workers.Scratch.Return(scores);
        double[] change = _factor!.Solve(gradient);
        decrement = Kernels.Dot(gradient, change);
        return new SmoothedStep(change, Fitted: null);
    }

    public override SmoothedStep Response(int endogenous) =>
        new(_factor!.Solve(_cross[design.Width + endogenous].AsSpan(0, design.Width)), Fitted: null);

    /// <summary>Every row is written and only those that count are kept, which needs no branch.</summary>
    private void FindBand(double[] residuals, double width)
    {
        int[] unitStart = design.Effects.UnitStart ?? [0, residuals.Length];
        int fewest = design.Effects.Any ? 2 : 0;
        int count = 0;
        int units = 0;
        for (int unit = 0; unit + 1 < unitStart.Length; unit++)
        {
            int first = count;
            for (int row = unitStart[unit]; row < unitStart[unit + 1]; row++)
            {
                _rows[count] = row;
                count += Math.Abs(residuals[row]) < width ? 1 : 0;
            }

            int counts = count - first >= fewest ? 1 : 0;
            count = first + (counts * (count - first));
            _starts[units + 1] = count;
            units += counts;
        }

        _units = units;
    }

    private void Demean(double[] values, double[]? weights)
    {
        for (int unit = 0; unit < _units; unit++)
        {
            double sum = 0;
            double total = 0;
            for (int i = _starts[unit]; i < _starts[unit + 1]; i++)
            {
                double weight = weights is null ? 1 : weights[i];
                sum += weight * values[i];
                total += weight;
            }

            double mean = sum / total;
            for (int i = _starts[unit]; i < _starts[unit + 1]; i++) values[i] -= mean;
        }
    }
}
