namespace QuantileBridge.Inference;

/// <summary>
/// The part of the whole real line where a rough function stays under a level. The line is scanned finely around zero and
/// around a second centre, ever more coarsely out to both infinities, and more finely the nearer the function is to the level.
/// </summary>
internal sealed class LevelSet(Func<double, double> function, double level)
{
    /// <summary>This many widths away, the function has reached its limit.</summary>
    private const double Far = 1e6;

    private const int Angles = 40;

    /// <summary>Clear of the level the scan takes one point in so many, and very far above it a third of those.</summary>
    private const int Coarseness = 4;

    /// <summary>The points between are left out where both neighbours are this many times above the level, or below it.</summary>
    private const double Clear = 8;

    private double _width;

    public SortedList<double, double> Points { get; } = [];

    /// <summary>Scans, given the width of the features around zero, and the place and width of the others.</summary>
    public void Search(double width, double centre, double centreWidth)
    {
        _width = width;
        IEnumerable<double> near = Enumerable.Range(0, 24).Select(i => i * width / 4);
        IEnumerable<double> further = Enumerable.Range(0, 14).Select(i => 6 * width * Math.Pow(1.3, i));
        double outer = Math.Max(width, centreWidth) + Math.Abs(centre);
        double[] distances = [.. near, .. further, 30 * outer, 100 * outer, 1e3 * outer, Far * outer];
        IEnumerable<double> angles = Enumerable.Range(1, Angles - 1).Select(i => Math.PI * (((double)i / Angles) - 0.5));
        IEnumerable<double> around = angles.Select(angle => centre + (centreWidth * Math.Tan(angle)));
        double[] all = [.. distances, .. distances.Select(distance => 0 - distance), .. around];

        // Outward on each side, so that every evaluation starts from its neighbour.
        Scan([.. all.Where(x => x >= 0).Order().Distinct()]);
        Scan([.. all.Where(x => x <= 0).OrderDescending().Distinct()]);

        // The nearer the function is to the level, the smaller the wiggle that crosses it, and the finer the scan.
        foreach (double margin in (double[])[1.5, 1.25, 1.12, 1.06, 1.03])
        {
            bool IsNearLevel(double a, double b) => Math.Min(a, b) < level * margin && Math.Max(a, b) > level / margin;
            foreach ((double low, double high) in Gaps(IsNearLevel))
            {
                if (high - low > width / 32) Evaluate((low + high) / 2);
            }
        }
    }

    /// <summary>The pieces of the set. An outermost point inside it makes that end infinite.</summary>
    public Stretch[] Intervals()
    {
        List<double> ends = [.. Gaps((a, b) => Inside(a) != Inside(b)).Select(Crossing)];
        if (Inside(Points.Values[0])) ends.Insert(0, double.NegativeInfinity);
        if (Inside(Points.Values[^1])) ends.Add(double.PositiveInfinity);
        return [.. ends.Chunk(2).Select(pair => new Stretch(pair[0], pair[1]))];
    }

    /// <summary>A value that cannot be tested is not rejected.</summary>
    private bool Inside(double value) => !(value >= level);

    private void Scan(double[] places)
    {
        Evaluate(places[0]);
        for (int from = 0, to; from < places.Length - 1; from = to)
        {
            to = Math.Min(from + StrideAt(Points[places[from]]), places.Length - 1);
            Evaluate(places[to]);
            (double a, double b) = (Points[places[from]], Points[places[to]]);
            bool isClear = Math.Min(a, b) > Clear * level || Math.Max(a, b) < level / Clear;
            for (int between = to - 1; between > from && !isClear; between--) Evaluate(places[between]);
        }
    }

    private int StrideAt(double value)
    {
        if (value > Clear * Clear * level) return 3 * Coarseness;
        return value > Clear * level || value < level / Clear ? Coarseness : 1;
    }

    private void Evaluate(double x)
    {
        if (!Points.ContainsKey(x)) Points[x] = function(x);
    }

    /// <summary>The stretches between neighbouring points whose two values are as wanted.</summary>
    private Stretch[] Gaps(Func<double, double, bool> wanted)
    {
        IEnumerable<int> ends = Enumerable.Range(1, Points.Count - 1).Where(i => wanted(Points.Values[i - 1], Points.Values[i]));
        return [.. ends.Select(i => new Stretch(Points.Keys[i - 1], Points.Keys[i]))];
    }

    /// <summary>Bisects to a thousandth of the width, then interpolates.</summary>
    private double Crossing(Stretch gap)
    {
        (double low, double high) = gap;
        double atLow = Points[low];
        double atHigh = Points[high];
        while (high - low > 1e-3 * (_width + (1e-2 * Math.Min(Math.Abs(low), Math.Abs(high)))))
        {
            double middle = (low + high) / 2;
            double value = function(middle);
            if (Inside(value) == Inside(atLow)) (low, atLow) = (middle, value);
            else (high, atHigh) = (middle, value);
        }

        double share = (level - atLow) / (atHigh - atLow);
        return share is >= 0 and <= 1 ? low + (share * (high - low)) : (low + high) / 2;
    }
}
