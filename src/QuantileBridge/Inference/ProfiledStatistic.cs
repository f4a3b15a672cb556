using QuantileBridge.Designs;
using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>A statistic along one direction from a centre, minimised over the directions across it by compass search.</summary>
/// <param name="statistic">The statistic.</param>
/// <param name="centre">The point from which offsets are measured.</param>
/// <param name="along">The direction, of length one.</param>
/// <param name="noise">The size of the sampling error in any direction.</param>
/// <param name="critical">The value that the statistic will be compared with. Far from it, a rough minimum will do.</param>
internal sealed class ProfiledStatistic(Func<double[], double> statistic, double[] centre, double[] along, double noise, double critical)
{
    private const int MostRounds = 60;

    private readonly double[][] _across = Subspace.Complement([along], along.Length);
    private readonly List<Minimiser> _minimisers = [];

    public double At(double offset)
    {
        double[] origin = Dense.Add(centre, offset, along);
        double least = statistic(origin);
        if (_across.Length == 0) return least;

        double[] best = new double[origin.Length];
        bool Improves(double[] shift)
        {
            double value = statistic(Dense.Add(origin, 1, shift));
            if (!(value < least)) return false;
            (least, best) = (value, shift);
            return true;
        }

        // Far out, the minimiser moves in proportion to the offset.
        Minimiser? nearest = _minimisers.MinBy(known => Math.Abs(known.Offset - offset));
        if (nearest is not null) Improves(Dense.Scale(nearest.Shift, offset / nearest.Offset));

        double scale = Math.Max(noise, Math.Abs(offset));
        double step = scale;
        for (int round = 0; round < MostRounds && least > critical / 4; round++)
        {
            double finest = scale / (least < 2 * critical ? 60 : 6);
            if (step <= finest) break;
            bool moved = _across.Any(axis => Improves(Dense.Add(best, step, axis)) || Improves(Dense.Add(best, -step, axis)));
            step *= moved ? 1.5 : 0.4;
        }

        if (offset != 0) _minimisers.Add(new Minimiser(offset, best));
        return least;
    }

    private sealed record Minimiser(double Offset, double[] Shift);
}
