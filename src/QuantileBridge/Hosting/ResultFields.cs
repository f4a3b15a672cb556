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
        fields.Numbers("n", [(double)fit.Observations]);
        fields.Numbers("level", [fit.Options.Confidence]);
        fields.Numbers("df", [fit.DegreesOfFreedom]);
        fields.Texts("vcov_type", [OptionText.NameOf(fit.Options.Covariance)]);
        fields.Texts("title", [fit.Description.Title]);
        fields.Texts("interval", [OptionText.NameOf(fit.Options.Interval ?? Interval.Normal)]);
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
        fields.Texts("model", entries.Select(entry => entry.Panel));
        fields.Texts("column", entries.Select(entry => entry.Column));
        fields.Texts("term", entries.Select(entry => entry.Term));
        fields.Numbers("estimate", entries.Select(entry => entry.Estimate));
        fields.Numbers("std_error", entries.Select(entry => entry.Error));
        fields.Numbers("n", entries.Select(entry => (double)entry.Observations));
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
        fields.Texts("block", all.Select(c => OptionText.NameOf(c.Block)));
        fields.Texts("equation", all.Select(EquationName));
        fields.Numbers("tau", all.Select(c => c.Tau));
        fields.Texts("term", all.Select(c => c.Term));
        fields.Numbers("estimate", all.Select(c => c.Estimate));
        fields.Numbers("std_error", all.Select(c => c.StandardError));
        fields.Numbers("p_value", all.Select(c => c.PValue));
        fields.Numbers("conf_low", all.Select(c => c.ConfidenceLow));
        fields.Numbers("conf_high", all.Select(c => c.ConfidenceHigh));
        fields.Numbers("band_low", all.Select(c => c.BandLow));
        fields.Numbers("band_high", all.Select(c => c.BandHigh));
        fields.Numbers("uncorrected", all.Select(c => c.Uncorrected));
        fields.Numbers("identified_low", all.Select(c => c.IdentifiedLow));
        fields.Numbers("identified_high", all.Select(c => c.IdentifiedHigh));
    }

    private static void AddCovariance(Fields fields, double[][] rows) => fields.Numbers("vcov", (long)rows.Length * rows.Length, target =>
    {
        for (int i = 0; i < rows.Length; i++) rows[i].CopyTo(target[(i * rows.Length)..]);
    });

    private static void AddSummaries(Fields fields, FitResult fit)
    {
        fields.Numbers("quantiles.tau", fit.Quantiles.Select(quantile => quantile.Tau));
        fields.Numbers("quantiles.objective", fit.Quantiles.Select(quantile => quantile.Objective));
        fields.Numbers("quantiles.converged", fit.Quantiles.Select(quantile => quantile.Converged ? 1.0 : 0));
        fields.Numbers("quantiles.smoothing", fit.Quantiles.Select(quantile => quantile.Smoothing));
        fields.Numbers("quantiles.pseudo_r2", fit.Quantiles.Select(quantile => quantile.PseudoRSquared));
        fields.Texts("first_stage.term", fit.FirstStages.Select(stage => stage.Term));
        fields.Numbers("first_stage.f", fit.FirstStages.Select(stage => stage.F));
        fields.Numbers("first_stage.robust_f", fit.FirstStages.Select(stage => stage.RobustF));
        fields.Texts("mean.term", fit.MeanEstimates.Keys);
        fields.Numbers("mean.estimate", fit.MeanEstimates.Values);
        fields.Numbers("negative_scales", [(double?)fit.NegativeScales]);
        fields.Texts("dropped_terms", fit.DroppedTerms);
        fields.Texts("left_out.group", fit.LeftOutGroups.Select(group => group.Group));
        fields.Texts("left_out.reason", fit.LeftOutGroups.Select(group => group.Reason));
    }

    private static void AddTests(Fields fields, IReadOnlyList<HypothesisTest> tests)
    {
        fields.Texts("tests.name", tests.Select(test => test.Name));
        fields.Texts("tests.term", tests.Select(test => test.Term));
        fields.Numbers("tests.statistic", tests.Select(test => test.Statistic));
        fields.Numbers("tests.p_value", tests.Select(test => test.PValue));
        fields.Numbers("tests.df", tests.Select(test => (double?)test.Restrictions));
    }

    /// <summary>The weak-instrument sets piece by piece, their profiles point by point, and the profile of a grid search.</summary>
    private static void AddProfiles(Fields fields, FitResult fit)
    {
        IReadOnlyList<WeakIvSet> sets = fit.WeakIvSets;
        fields.Numbers("weak_iv.tau", sets.SelectMany(set => set.Intervals, (set, _) => set.Tau));
        fields.Texts("weak_iv.term", sets.SelectMany(set => set.Intervals, (set, _) => set.Term));
        fields.Numbers("weak_iv.low", sets.SelectMany(set => set.Intervals, (_, piece) => piece.Low));
        fields.Numbers("weak_iv.high", sets.SelectMany(set => set.Intervals, (_, piece) => piece.High));
        fields.Numbers("profile.tau", sets.SelectMany(set => set.Profile, (set, _) => set.Tau));
        fields.Texts("profile.term", sets.SelectMany(set => set.Profile, (set, _) => set.Term));
        fields.Numbers("profile.delta", sets.SelectMany(set => set.Profile, (_, point) => point.Delta[0]));
        fields.Numbers("profile.wald", sets.SelectMany(set => set.Profile, (_, point) => point.Statistic));
        fields.Numbers("profile.critical", sets.SelectMany(set => set.Profile, (set, _) => set.Critical));
        fields.Numbers("grid.tau", fit.GridProfile.Select(point => point.Tau));
        fields.Numbers("grid.delta", fit.GridProfile.SelectMany(point => point.Delta));
        fields.Numbers("grid.wald", fit.GridProfile.Select(point => point.Statistic));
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
        fields.Texts("notes.text", notes.Select(note => note.Text));
        fields.Numbers("notes.warning", notes.Select(note => note.IsWarning ? 1.0 : 0));
        fields.Texts("notes.code", notes.Select(note => note.Code));
        fields.Texts("notes.severity", notes.Select(note => note.Severity));
        fields.Numbers("notes.taus", notes.SelectMany(note => note.Taus));
        fields.Numbers("notes.tau_count", notes.Select(note => (double)note.Taus.Count));
        fields.Texts("notes.terms", notes.SelectMany(note => note.Terms));
        fields.Numbers("notes.term_count", notes.Select(note => (double)note.Terms.Count));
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
