using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>
/// The width of the middle 90% of one coefficient's draws, as a normal standard deviation. The draws of a quantile are often lumpy,
/// so its own sampling error is taken from the draws too: from the widths that leave out a few more of them, and a few less.
/// </summary>
internal sealed class DrawWidth(double[] draws)
{
    /// <summary>An error misses when it, or the spread, exceeds the other by more than half.</summary>
    private const double Limit = 1.5;

    /// <summary>Within this many sampling errors of the limit an error counts as a miss, since an unwarned one costs more.</summary>
    private const double Caution = 2.5;

    /// <summary>An error this near the spread is no miss, however few the draws.</summary>
    private const double Near = 1.25;

    /// <summary>This many sampling errors from the limit, more draws would not change the verdict.</summary>
    private const double Clear = 3;

    private const double Outside = 0.1;

    /// <summary>The same width for the standard normal distribution.</summary>
    private const double NormalWidth = 3.2897;

    private readonly OrderStatistics _order = new(draws);

    public double Value => Widened(0);

    /// <summary>The factor by which an error may be off, when caution is taken into account.</summary>
    public double CautiousFactor(double error) => Math.Max(Widened(Caution) / error, error / Widened(-Caution));

    /// <summary>Whether an error is too far from the spread, as far as these draws can tell. A missing one is.</summary>
    public bool Rejects(double error)
    {
        bool isNear = error <= Near * Value && Value <= Near * error;
        return !(isNear || CautiousFactor(error) <= Limit);
    }

    public bool Settles(double error)
    {
        double narrow = Widened(-Clear);
        double wide = Widened(Clear);
        bool isNear = wide < Limit * error && error < Limit * narrow;
        return isNear || narrow > Limit * error || error > Limit * wide;
    }

    private double Widened(double samplingErrors)
    {
        double shift = samplingErrors * Math.Sqrt(Outside * (1 - Outside) / _order.Total);
        double tail = Math.Max(Outside - shift, 0) / 2;
        return (_order.Midpoint(1 - tail) - _order.Midpoint(tail)) / NormalWidth;
    }
}
