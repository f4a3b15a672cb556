using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using QuantileBridge.Options;

namespace QuantileBridge.Reports;

/// <summary>The JSON result. Fields may be added; those written here keep their names and meanings.</summary>
internal static class JsonReport
{
    private const int Schema = 1;

    private static readonly JsonWriterOptions Style = new()
    {
        Indented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Write(FitResult fit) => Document(json => WriteFit(json, fit));

    public static string Write(Comparison comparison) => Document(json =>
    {
        json.WriteStartObject();
        json.WriteNumber("schema", Schema);
        Objects(json, "fits", comparison.Fits, fit =>
        {
            json.WriteString("name", fit.Name);
            json.WritePropertyName("quantiles");
            WriteFit(json, fit.Quantiles);
            json.WritePropertyName("mean");
            WriteFit(json, fit.Mean);
        });
        WriteNotes(json, comparison.Notes);
        json.WriteEndObject();
    });

    /// <summary>A table as an array with an object for each row.</summary>
    public static string Write(Table table) => Document(json => Rows(json, table));

    private static string Document(Action<Utf8JsonWriter> write)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, Style)) write(json);
        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    private static void WriteFit(Utf8JsonWriter json, FitResult fit)
    {
        json.WriteStartObject();
        json.WriteNumber("schema", Schema);
        json.WriteString("estimator", OptionText.NameOf(fit.Estimator));
        json.WriteString("formula", fit.Formula);
        json.WriteNumber("n", fit.Observations);
        json.WriteString("vcov_type", OptionText.NameOf(fit.Options.Covariance));
        json.WriteNumber("level", fit.Options.Confidence);
        json.WriteString("interval", OptionText.NameOf(fit.Options.Interval ?? Interval.Normal));
        Number(json, "df", fit.DegreesOfFreedom);
        Objects(json, "coefficients", fit.Coefficients, coefficient =>
        {
            json.WriteString("block", OptionText.NameOf(coefficient.Block));
            Number(json, "tau", coefficient.Tau);
            json.WriteString("term", coefficient.Term);
            Number(json, "estimate", coefficient.Estimate);
            Number(json, "std_error", coefficient.StandardError);
            Number(json, "p_value", coefficient.PValue);
            Number(json, "conf_low", coefficient.ConfidenceLow);
            Number(json, "conf_high", coefficient.ConfidenceHigh);
            if (coefficient.Uncorrected is not null) Number(json, "uncorrected", coefficient.Uncorrected);
            if (coefficient.IdentifiedLow is not null)
            {
                Number(json, "identified_low", coefficient.IdentifiedLow);
                Number(json, "identified_high", coefficient.IdentifiedHigh);
            }

            if (!fit.Options.Bands) return;
            Number(json, "band_low", coefficient.BandLow);
            Number(json, "band_high", coefficient.BandHigh);
        });
        Matrix(json, "vcov", fit.Joint);
        Objects(json, "quantiles", fit.Quantiles, quantile =>
        {
            Number(json, "tau", quantile.Tau);
            Number(json, "objective", quantile.Objective);
            json.WriteBoolean("converged", quantile.Converged);
            if (quantile.Smoothing is not null) Number(json, "smoothing", quantile.Smoothing);
            if (quantile.PseudoRSquared is not null) Number(json, "pseudo_r2", quantile.PseudoRSquared);
        });
        Objects(json, "first_stage", fit.FirstStages, stage =>
        {
            json.WriteString("term", stage.Term);
            Number(json, "f", stage.F);
            Number(json, "robust_f", stage.RobustF);
        });
        Objects(json, "mean", fit.MeanEstimates, mean =>
        {
            json.WriteString("term", mean.Key);
            Number(json, "estimate", mean.Value);
        });
        WriteInference(json, fit);
        if (fit.NegativeScales is { } negative) json.WriteNumber("negative_scales", negative);
        if (fit.Groups is not null) WriteGroups(json, fit);
        Strings(json, "dropped_terms", fit.DroppedTerms);
        WriteNotes(json, fit.Notes);
        json.WriteEndObject();
    }

    /// <summary>The texts alone, and the same notes in full.</summary>
    private static void WriteNotes(Utf8JsonWriter json, IReadOnlyList<Note> notes)
    {
        Strings(json, "notes", notes.Select(note => note.Text));
        Objects(json, "diagnostics", notes, note =>
        {
            json.WriteString("code", note.Code);
            json.WriteString("severity", note.Severity);
            json.WritePropertyName("taus");
            json.WriteRawValue(Row(note.Taus));
            Strings(json, "terms", note.Terms);
            json.WriteString("text", note.Text);
        });
    }

    private static void WriteInference(Utf8JsonWriter json, FitResult fit)
    {
        if (fit.Options.WeakIv)
        {
            Objects(json, "weak_iv", fit.WeakIvSets, set =>
            {
                Number(json, "tau", set.Tau);
                json.WriteString("term", set.Term);
                Matrix(json, "intervals", set.Intervals.Select(interval => new[] { interval.Low, interval.High }));
                Number(json, "critical", set.Critical);
                Matrix(json, "profile", set.Profile.Select(point => new[] { point.Delta[0], point.Statistic }));
            });
        }

        if (fit.Options.Tests || fit.Tests.Count > 0)
        {
            Objects(json, "tests", fit.Tests, test =>
            {
                json.WriteString("name", test.Name);
                json.WriteString("term", test.Term);
                Number(json, "statistic", test.Statistic);
                Number(json, "p_value", test.PValue);
                if (test.Restrictions is { } restrictions) json.WriteNumber("df", restrictions);
            });
        }

        if (fit.GridProfile.Count == 0) return;
        Objects(json, "grid", fit.GridProfile.GroupBy(point => point.Tau), points =>
        {
            Number(json, "tau", points.Key);
            Matrix(json, "profile", points.Select(double[] (point) => [.. point.Delta, point.Statistic]));
        });
    }

    private static void WriteGroups(Utf8JsonWriter json, FitResult fit)
    {
        Number(json, "n_micro", fit.Groups!.Sizes.Sum());
        Objects(json, "left_out_groups", fit.LeftOutGroups, group =>
        {
            json.WriteString("group", group.Group);
            json.WriteString("reason", group.Reason);
        });
        if (fit.Groups.Errors is null) return;
        json.WritePropertyName("group_effects");
        Rows(json, fit.GroupEstimates());
    }

    private static void Rows(Utf8JsonWriter json, Table table)
    {
        bool HoldsNumbers(string name) => table[name] is Tables.NumericColumn { ExactLevels: null };
        IReadOnlyList<string?>?[] texts = [.. table.Select(name => HoldsNumbers(name) ? null : table.GetText(name))];
        json.WriteStartArray();
        for (int row = 0; row < table.RowCount; row++)
        {
            json.WriteStartObject();
            foreach ((int j, string name) in table.Index())
            {
                if (texts[j] is { } text) json.WriteString(name, text[row]);
                else Number(json, name, table.GetNumbers(name).Span[row]);
            }

            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void Objects<T>(Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> writeFields)
    {
        json.WriteStartArray(name);
        foreach (T item in items)
        {
            json.WriteStartObject();
            writeFields(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void Strings(Utf8JsonWriter json, string name, IEnumerable<string> items)
    {
        json.WriteStartArray(name);
        foreach (string item in items) json.WriteStringValue(item);
        json.WriteEndArray();
    }

    private static void Number(Utf8JsonWriter json, string name, double? value)
    {
        if (value is { } number && double.IsFinite(number)) json.WriteNumber(name, number);
        else json.WriteNull(name);
    }

    /// <summary>Numbers on one line, with null for what is unknown or unbounded.</summary>
    private static string Row(IEnumerable<double> row) =>
        $"[{string.Join(", ", row.Select(value => double.IsFinite(value) ? Words.Exact(value) : "null"))}]";

    /// <summary>One row to a line.</summary>
    private static void Matrix(Utf8JsonWriter json, string name, IEnumerable<double[]>? rows)
    {
        if (rows is null)
        {
            json.WriteNull(name);
            return;
        }

        string indent = "\n" + new string(' ', 2 * json.CurrentDepth);
        string lines = string.Join(',', rows.Select(row => $"{indent}  {Row(row)}"));
        json.WritePropertyName(name);
        json.WriteRawValue($"[{lines}{indent}]", skipInputValidation: true);
    }
}
