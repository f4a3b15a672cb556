using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace QuantileBridge.Cli.Plots;

/// <summary>One plot with its caption.</summary>
internal sealed record Panel(string Title, PlotModel Plot);

/// <summary>The panels of a fit: each coefficient over tau, and each Wald profile.</summary>
internal static class Panels
{
    public const string Font = "Helvetica, Arial, sans-serif";
    public const int LeftMargin = 62;

    private const int MostMarkers = 25;

    private static readonly OxyColor Line = OxyColor.FromRgb(0x1B, 0x4F, 0x8A);
    private static readonly OxyColor Interval = OxyColor.FromRgb(0xA9, 0xC6, 0xE6);
    private static readonly OxyColor Band = OxyColor.FromRgb(0xDF, 0xEA, 0xF6);
    private static readonly OxyColor Reference = OxyColor.FromRgb(0xC2, 0x4A, 0x1B);
    private static readonly OxyColor Faint = OxyColor.FromRgb(0x88, 0x88, 0x88);

    public static IEnumerable<string> Legend(FitResult fit)
    {
        string level = Words.Number(100 * fit.Options.Confidence) + "%";
        if (fit.Quantiles.Count > 0)
        {
            string band = fit.Options.Bands ? "; lighter: uniform band" : "";
            if (fit.Coefficients.Any(c => c.ConfidenceLow is not null)) yield return $"Shaded: {level} pointwise interval{band}.";
            if (fit.MeanEstimates.Count > 0) yield return "Dashed: the estimate for the mean.";
        }

        if (fit.WeakIvSets.Count > 0) yield return $"Wald profiles: the {level} set is under the dashed line.";
    }

    public static IEnumerable<Panel> Coefficients(FitResult fit) => fit.Coefficients
        .Where(c => c.Block == Block.Quantile)
        .OrderBy(c => c.Tau)
        .GroupBy(c => c.Term)
        .Select(term => new Panel(term.Key, OverTau([.. term], fit)));

    public static IEnumerable<Panel> Profiles(FitResult fit)
    {
        foreach (WeakIvSet set in fit.WeakIvSets)
        {
            yield return new Panel(ProfileTitle(set.Term, set.Tau), Profile(set, fit[set.Term, set.Tau]));
        }

        if (fit.WeakIvSets.Count > 0 || fit.FirstStages is not [var only]) yield break;
        foreach (IGrouping<double?, WaldPoint> grid in fit.GridProfile.GroupBy(point => point.Tau))
        {
            PlotModel plot = Blank("coefficient", grid.First().Delta[0], grid.Last().Delta[0], null);
            plot.Series.Add(Solid(grid.Select(point => new DataPoint(point.Delta[0], point.Statistic)), marked: false));
            yield return new Panel(ProfileTitle(only.Term, grid.Key), plot);
        }
    }

    private static PlotModel OverTau(Coefficient[] term, FitResult fit)
    {
        // A single tau is given some width, so that its interval shows.
        (double first, double last) = (term[0].Tau!.Value, term[^1].Tau!.Value);
        double pad = first == last ? 0.05 : 0;
        double[] offsets = first == last ? [-pad / 4, pad / 4] : [0];
        (double left, double right) = (first - (2 * pad), last + (2 * pad));
        IEnumerable<DataPoint> Curve(Func<Coefficient, double?> value) => term
            .Where(c => double.IsFinite(value(c) ?? double.NaN))
            .SelectMany(c => offsets.Select(offset => new DataPoint(c.Tau!.Value + offset, value(c)!.Value)));

        PlotModel plot = Blank("quantile", left, right, null);
        plot.Series.Add(Area(Curve(c => c.BandLow), Curve(c => c.BandHigh), Band));
        plot.Series.Add(Area(Curve(c => c.ConfidenceLow), Curve(c => c.ConfidenceHigh), Interval));
        plot.Axes[1].ExtraGridlines = [0];
        if (fit.MeanEstimates.TryGetValue(term[0].Term, out double mean)) plot.Series.Add(Dashed(left, right, mean));
        plot.Series.Add(Solid(term.Select(c => new DataPoint(c.Tau!.Value, c.Estimate)), marked: fit.Quantiles.Count <= MostMarkers));
        return plot;
    }

    private static PlotModel Profile(WeakIvSet set, Coefficient estimate)
    {
        // The view takes in the estimate and every finite end, with room to see the profile leave them.
        IEnumerable<double> ends = set.Intervals.SelectMany(piece => new[] { piece.Low, piece.High });
        double[] own = [estimate.Estimate, estimate.ConfidenceLow ?? double.NaN, estimate.ConfidenceHigh ?? double.NaN];
        double[] marks = [.. ends.Concat(own).Where(double.IsFinite)];
        double room = Math.Max(0.6 * (marks.Max() - marks.Min()), 1e-6 * (Math.Abs(estimate.Estimate) + 1e-100));
        (double low, double high) = (marks.Min() - room, marks.Max() + room);

        PlotModel plot = Blank("coefficient", low, high, 4 * set.Critical);
        foreach ((double from, double to) in set.Intervals.Select(piece => (Math.Max(piece.Low, low), Math.Min(piece.High, high))))
        {
            plot.Series.Add(Area([new(from, 0), new(to, 0)], [new(from, set.Critical), new(to, set.Critical)], Band));
        }

        plot.Series.Add(Dashed(low, high, set.Critical));
        IEnumerable<WaldPoint> near = set.Profile.Where(point => point.Delta[0] > low - (20 * room) && point.Delta[0] < high + (20 * room));
        plot.Series.Add(Solid(near.Select(point => new DataPoint(point.Delta[0], Math.Min(point.Statistic, 100 * set.Critical))), false));
        return plot;
    }

    private static string ProfileTitle(string term, double? tau) =>
        tau is { } value ? $"Wald profile at {Words.Number(value)}: {term}" : $"Wald profile: {term}";

    private static PlotModel Blank(string label, double left, double right, double? top)
    {
        LinearAxis Axis(AxisPosition position) => new()
        {
            Position = position,
            MinorTickSize = 0,
            TicklineColor = Faint,
            ExtraGridlineColor = Faint,
            IntervalLength = position == AxisPosition.Left ? 40 : 60,
            MinimumPadding = 0.05,
            MaximumPadding = 0.05,
        };
        (LinearAxis across, LinearAxis up) = (Axis(AxisPosition.Bottom), Axis(AxisPosition.Left));
        (across.Title, across.Minimum, across.Maximum) = (label, left, right);
        if (top is { } most) (up.Minimum, up.Maximum) = (0, most);
        return new PlotModel
        {
            DefaultFont = Font,
            DefaultFontSize = 11,
            Culture = System.Globalization.CultureInfo.InvariantCulture,
            Padding = new OxyThickness(0),
            PlotMargins = new OxyThickness(LeftMargin, 4, 18, 44),
            PlotAreaBorderColor = Faint,
            Axes = { across, up },
        };
    }

    private static AreaSeries Area(IEnumerable<DataPoint> low, IEnumerable<DataPoint> high, OxyColor fill)
    {
        var area = new AreaSeries { Fill = fill, Color = OxyColors.Transparent, StrokeThickness = 0 };
        area.Points.AddRange(low);
        area.Points2.AddRange(high);
        return area;
    }

    private static LineSeries Dashed(double left, double right, double height) => new()
    {
        Color = Reference,
        LineStyle = LineStyle.Dash,
        StrokeThickness = 1.4,
        Points = { new DataPoint(left, height), new DataPoint(right, height) },
    };

    private static LineSeries Solid(IEnumerable<DataPoint> points, bool marked)
    {
        MarkerType marker = marked ? MarkerType.Circle : MarkerType.None;
        var line = new LineSeries { Color = Line, StrokeThickness = 1.8, MarkerType = marker, MarkerSize = 2.5, MarkerFill = Line };
        line.Points.AddRange(points);
        return line;
    }
}
