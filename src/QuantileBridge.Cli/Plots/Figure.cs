using System.Text;
using System.Xml;
using System.Xml.Linq;
using OxyPlot;

namespace QuantileBridge.Cli.Plots;

/// <summary>Lays a fit's panels out in one SVG file. It writes the captions itself: OxyPlot would read markup into users' text.</summary>
internal static class Figure
{
    private const int Width = 380;
    private const int Height = 270;
    private const int Caption = 26;
    private const int Margin = 10;
    private const int LegendLine = 16;
    private const int MostAcross = 3;
    private const int LongestTitle = 48;
    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    public static void Write(FitResult fit, Stream stream)
    {
        Panel[] panels = [.. Panels.Coefficients(fit), .. Panels.Profiles(fit)];
        string[] legend = [.. Panels.Legend(fit)];
        int across = panels.Length == 4 ? 2 : Math.Clamp(panels.Length, 1, MostAcross);
        int down = (panels.Length + across - 1) / across;
        int bottom = (down * (Height + Caption)) + Margin;
        XElement root = Page((across * Width) + (2 * Margin), bottom + (LegendLine * legend.Length) + (2 * Margin), fit.Formula);
        foreach ((int index, (string title, PlotModel plot)) in panels.Index())
        {
            (int row, int column) = Math.DivRem(index, across);
            (int x, int y) = (Margin + (column * Width), Margin + (row * (Height + Caption)));
            string caption = title.Length > LongestTitle ? title[..(LongestTitle - 3)] + "..." : title;
            root.Add(Text(caption, x + Panels.LeftMargin, y + Caption - 6, 14, "#111111"));
            root.Add(new XElement(Svg + "g", new XAttribute("transform", $"translate({x} {y + Caption})"), Render(plot, index)));
        }

        root.Add(legend.Select((line, index) => Text(line, Margin + 8, bottom + (LegendLine * (index + 1)), 11, "#555555")));
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        using var writer = XmlWriter.Create(stream, new XmlWriterSettings { Indent = true, NewLineChars = "\n", Encoding = utf8 });
        root.Save(writer);
    }

    private static XElement Page(int width, int height, string title)
    {
        XAttribute[] size = [new("width", width), new("height", height)];
        return new XElement(
            Svg + "svg",
            size,
            new XAttribute("viewBox", $"0 0 {width} {height}"),
            new XAttribute("font-family", Panels.Font),
            new XElement(Svg + "title", Clean(title)),
            new XElement(Svg + "rect", size.Select(side => new XAttribute(side)), new XAttribute("fill", "white")));
    }

    /// <summary>A panel's elements, with ids that no other panel has.</summary>
    private static IEnumerable<XElement> Render(PlotModel plot, int index)
    {
        var exporter = new SvgExporter { Width = Width, Height = Height, IsDocument = false, UseVerticalTextAlignmentWorkaround = true };
        string svg = exporter.ExportToString(plot).TrimStart('\uFEFF');
        if (plot.GetLastPlotException() is { } failure) throw new EstimationException($"The plot could not be drawn: {failure.Message}");
        svg = svg.Replace("\"clipPath", $"\"panel{index}-", StringComparison.Ordinal);
        svg = svg.Replace("#clipPath", $"#panel{index}-", StringComparison.Ordinal);
        return XElement.Parse(svg).Elements();
    }

    private static XElement Text(string text, int x, int y, int size, string colour)
    {
        XAttribute[] style = [new("x", x), new("y", y), new("font-size", size), new("fill", colour)];
        return new XElement(Svg + "text", style, Clean(text));
    }

    private static string Clean(string text) =>
        string.Concat(Words.Printable(text).EnumerateRunes().Where(rune => rune.Value is not (0xFFFE or 0xFFFF)));
}
