using QuantileBridge.Groups;
using QuantileBridge.Options;
using QuantileBridge.Reports;
using QuantileBridge.Tables;

namespace QuantileBridge.Hosting;

/// <summary>The fields of each kind of result. docs/c.md lists them.</summary>
internal static class ResultFields
{
    public static Fields Of(FitResult fit)
    {
        var fields = new Fields();
        fields.Number("n", fit.Observations);
        fields.Number("level", fit.Options.Confidence);
        fields.Number("df", fit.DegreesOfFreedom);
        fields.Text("vcov_type", () => OptionText.NameOf(fit.Options.Covariance));
        fields.Text("title", () => fit.Description.Title);
        fields.Text("interval", () => OptionText.NameOf(fit.Options.Interval ?? Interval.Normal));
        fields.Texts("header", TextReport.Header(fit));
        AddCoefficients(fields, fit.Coefficients);
        AddCovariance(fields, fit.Joint ?? []);
        AddSummaries(fields, fit);
        AddTests(fields, fit.Tests);
        AddProfiles(fields, fit);
        RowFields.Add(fields, fit);
        if (fit.Groups is { } groups && !groups.Groups.Any(GroupTable.OwnColumns.Contains)) AddGroups(fields, fit.GroupEstimates());
        AddNotes(fields, fit.Notes);
        AddReports(fields, fit.ToJson, fit.ToTable, fit.ToString);
        return fields;
    }

    public static Fields Of(Comparison comparison)
    {
        TableEntry[] entries = [.. comparison.Entries];
        var fields = new Fields();
        fields.Texts("model", entries, entry => entry.Panel);
        fields.Texts("column", entries, entry => entry.Column);
        fields.Texts("term", entries, entry => entry.Term);
        fields.Numbers("estimate", entries, entry => entry.Estimate);
        fields.Numbers("std_error", entries, entry => entry.Error);
        fields.Numbers("n", entries, entry => entry.Observations);
        AddNotes(fields, comparison.Notes);
        AddReports(fields, comparison.ToJson, comparison.ToTable, comparison.ToString);
        return fields;
    }

    public static Fields Of(Table firstStage, IReadOnlyList<Note> notes)
    {
        var fields = new Fields();
        AddGroups(fields, firstStage);
        AddNotes(fields, notes);
        return fields;
    }

    /// <summary>Lays out estimates that a host has kept, given with the columns of a comparison.</summary>
    public static Fields Formatted(Table entries)
    {
        IReadOnlyList<string?> panels = entries.GetText("model");
        IReadOnlyList<string?> columns = entries.GetText("column");
        IReadOnlyList<string?> terms = entries.GetText("term");
        double[] estimates = entries.GetNumbers("estimate").ToArray();
        double?[] errors = [.. entries.GetNumbers("std_error").ToArray().Select(error => double.IsNaN(error) ? (double?)null : error)];
        double[] counts = entries.GetNumbers("n").ToArray();
        TableEntry EntryAt(int i) => new(panels[i] ?? "", columns[i] ?? "", terms[i] ?? "", estimates[i], errors[i], (long)counts[i]);
        TableEntry[] all = [.. Enumerable.Range(0, estimates.Length).Select(EntryAt)];

        var fields = new Fields();
        foreach (TableFormat format in Enum.GetValues<TableFormat>())
            fields.Text(OptionText.NameOf(format), () => EstimateTable.Write(all, format));
        return fields;
    }

    /// <summary>A block's name where it must be one word: q25, location, scale or mean.</summary>
    public static string EquationName(Coefficient coefficient) => coefficient.Tau is { } tau ? Words.QuantileName(tau) : coefficient.Label;

    private static void AddCoefficients(Fields fields, IReadOnlyList<Coefficient> all)
    {
        fields.Texts("block", all, c => OptionText.NameOf(c.Block));
        fields.Texts("equation", all, EquationName);
        fields.Numbers("tau", all, c => c.Tau);
        fields.Texts("term", all, c => c.Term);
        fields.Numbers("estimate", all, c => c.Estimate);
        fields.Numbers("std_error", all, c => c.StandardError);
        fields.Numbers("p_value", all, c => c.PValue);
        fields.Numbers("conf_low", all, c => c.ConfidenceLow);
        fields.Numbers("conf_high", all, c => c.ConfidenceHigh);
        fields.Numbers("band_low", all, c => c.BandLow);
        fields.Numbers("band_high", all, c => c.BandHigh);
        fields.Numbers("uncorrected", all, c => c.Uncorrected);
        fields.Numbers("identified_low", all, c => c.IdentifiedLow);
        fields.Numbers("identified_high", all, c => c.IdentifiedHigh);
    }

    private static void AddCovariance(Fields fields, double[][] rows) => fields.Numbers("vcov", (long)rows.Length * rows.Length, target =>
    {
        for (int i = 0; i < rows.Length; i++) rows[i].CopyTo(target[(i * rows.Length)..]);
    });

    private static void AddSummaries(Fields fields, FitResult fit)
    {
        fields.Numbers("quantiles.tau", fit.Quantiles, quantile => quantile.Tau);
        fields.Numbers("quantiles.objective", fit.Quantiles, quantile => quantile.Objective);
        fields.Numbers("quantiles.converged", fit.Quantiles, quantile => quantile.Converged ? 1.0 : 0);
        fields.Numbers("quantiles.smoothing", fit.Quantiles, quantile => quantile.Smoothing);
        fields.Numbers("quantiles.pseudo_r2", fit.Quantiles, quantile => quantile.PseudoRSquared);
        fields.Texts("first_stage.term", fit.FirstStages, stage => stage.Term);
        fields.Numbers("first_stage.f", fit.FirstStages, stage => stage.F);
        fields.Numbers("first_stage.robust_f", fit.FirstStages, stage => stage.RobustF);
        fields.Texts("mean.term", fit.MeanEstimates.Keys);
        fields.Numbers("mean.estimate", fit.MeanEstimates.Values);
        fields.Number("negative_scales", fit.NegativeScales);
        fields.Texts("dropped_terms", fit.DroppedTerms);
        fields.Texts("left_out.group", fit.LeftOutGroups, group => group.Group);
        fields.Texts("left_out.reason", fit.LeftOutGroups, group => group.Reason);
    }

    private static void AddTests(Fields fields, IReadOnlyList<HypothesisTest> tests)
    {
        fields.Texts("tests.name", tests, test => test.Name);
        fields.Texts("tests.term", tests, test => test.Term);
        fields.Numbers("tests.statistic", tests, test => test.Statistic);
        fields.Numbers("tests.p_value", tests, test => test.PValue);
        fields.Numbers("tests.df", tests, test => test.Restrictions);
    }

    /// <summary>The weak-instrument sets piece by piece, their profiles point by point, and the profile of a grid search.</summary>
    private static void AddProfiles(Fields fields, FitResult fit)
    {
        List<(WeakIvSet Set, int Index)> pieces = [];
        List<(WeakIvSet Set, int Index)> points = [];
        foreach (WeakIvSet set in fit.WeakIvSets)
        {
            for (int i = 0; i < set.Intervals.Count; i++) pieces.Add((set, i));
            for (int i = 0; i < set.Profile.Count; i++) points.Add((set, i));
        }

        fields.Numbers("weak_iv.tau", pieces, piece => piece.Set.Tau);
        fields.Texts("weak_iv.term", pieces, piece => piece.Set.Term);
        fields.Numbers("weak_iv.low", pieces, piece => piece.Set.Intervals[piece.Index].Low);
        fields.Numbers("weak_iv.high", pieces, piece => piece.Set.Intervals[piece.Index].High);
        fields.Numbers("profile.tau", points, point => point.Set.Tau);
        fields.Texts("profile.term", points, point => point.Set.Term);
        fields.Numbers("profile.delta", points, point => point.Set.Profile[point.Index].Delta[0]);
        fields.Numbers("profile.wald", points, point => point.Set.Profile[point.Index].Statistic);
        fields.Numbers("profile.critical", points, point => point.Set.Critical);
        fields.Numbers("grid.tau", fit.GridProfile, point => point.Tau);
        fields.Numbers("grid.delta", fit.GridProfile.SelectMany(point => point.Delta));
        fields.Numbers("grid.wald", fit.GridProfile, point => point.Statistic);
    }

    private static void AddGroups(Fields fields, Table table)
    {
        foreach (string name in table)
        {
            if (table[name] is NumericColumn { ExactLevels: null })
                fields.Numbers("groups." + name, table.RowCount, target => table.GetNumbers(name).Span.CopyTo(target));
            else
                fields.Texts("groups." + name, table.GetText(name));
        }
    }

    /// <summary>The taus and the terms of all the notes come end to end, with a count for each note.</summary>
    private static void AddNotes(Fields fields, IReadOnlyList<Note> notes)
    {
        fields.Texts("notes.text", notes, note => note.Text);
        fields.Numbers("notes.warning", notes, note => note.IsWarning ? 1.0 : 0);
        fields.Texts("notes.code", notes, note => note.Code);
        fields.Texts("notes.severity", notes, note => note.Severity);
        fields.Numbers("notes.taus", notes.SelectMany(note => note.Taus));
        fields.Numbers("notes.tau_count", notes, note => note.Taus.Count);
        fields.Texts("notes.terms", notes.SelectMany(note => note.Terms));
        fields.Numbers("notes.term_count", notes, note => note.Terms.Count);
    }

    private static void AddReports(Fields fields, Func<string> json, Func<TableFormat, string> table, Func<string> text)
    {
        fields.Text("json", json);
        fields.Text("csv", () => table(TableFormat.Csv));
        fields.Text("markdown", () => table(TableFormat.Markdown));
        fields.Text("latex", () => table(TableFormat.Latex));
        fields.Text("text", text);
    }
}
