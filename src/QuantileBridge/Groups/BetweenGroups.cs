using QuantileBridge.Formulas;
using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Groups;

/// <summary>Sets up the second stage: joins the group data, takes differences, and decides which groups are left out and why.</summary>
internal sealed class BetweenGroups
{
    public const string FirstPeriod = "it is in the first period, which serves only as a base";

    private readonly FitContext _context;
    private readonly string?[] _reasons;

    public BetweenGroups(GroupTable first, Formula formula, FitContext context)
    {
        First = first;
        _context = context;
        _reasons = [.. first.Reasons];
        if ((Options.Bands || Options.GroupErrors) && first.Errors is null)
        {
            const string text = "The first-stage table has no standard errors, so the group effects get no bands.";
            context.Report(Note.Info("no-group-errors", text));
        }

        int[]? previous = Options.Difference is { } time ? PreviousPeriods(time) : null;
        IEnumerable<Name> internals = (Options.Internal ?? []).Select(name => new Name(GroupTable.InternalColumn(name)));
        Formula = formula with { Instruments = formula.Instruments.With(internals) };
        Table all = Join([.. WithinGroups.GroupLevelColumns(Formula, Options).Union(first.Keys)]);
        LeaveOutIncomplete(all);

        Func<int, string> nameOf = GroupTable.Names(first.Groups, first.Keys);
        Used = [.. AllGroups.Where(group => _reasons[group] is null)];
        LeftOut = [.. AllGroups.Except(Used).Select(group => new LeftOutGroup(nameOf(group), _reasons[group]!))];
        ReportLeftOut();

        // The second stage sees the groups that are used and nothing else, so it has nothing more to report as missing.
        double Base(double[] level, int group) => previous is null ? 0 : level[previous[group]];
        double[] Explained(double[] level) => Array.ConvertAll(Used, group => level[group] - Base(level, group));
        Outcomes = Array.ConvertAll(first.Estimates, Explained);
        MeanOutcome = Explained(first.Means);
        string outcomeName = formula.Outcome.Text + " (group effect)";
        Formula = Formula with { Outcome = new Name(outcomeName, verbatim: true) };
        Table = all.Take(Used).Add(outcomeName, Outcomes[0]);
    }

    public GroupTable First { get; }

    public Formula Formula { get; }

    /// <summary>One row for each group that is used.</summary>
    public Table Table { get; }

    /// <summary>Those groups' rows in the first stage.</summary>
    public int[] Used { get; }

    /// <summary>What the second stage explains at each tau.</summary>
    public double[][] Outcomes { get; }

    /// <summary>Their counterpart for the mean.</summary>
    public double[] MeanOutcome { get; }

    public IReadOnlyList<LeftOutGroup> LeftOut { get; }

    private FitOptions Options => _context.Options;

    private IEnumerable<int> AllGroups => Enumerable.Range(0, First.Count);

    private void LeaveOut(Func<int, bool> applies, string reason)
    {
        foreach (int group in AllGroups.Where(applies)) _reasons[group] ??= reason;
    }

    /// <summary>Each group's counterpart in the period just before, among all the periods in the data. A gap is not bridged.</summary>
    private int[] PreviousPeriods(string time)
    {
        Grouping periods = Periods.Order(First.Groups[time], time);
        if (!First.Groups.IsNumeric(time))
        {
            string order = Words.Names(Enumerable.Range(0, periods.Count).Select(periods.Label));
            string text = $"{Words.Quote(time)} is text, and its periods are taken in this order: {order}.";
            _context.Report(Note.Info("period-order", text) with { Terms = [time] });
        }

        Grouping[] others = [.. First.Keys.Where(key => key != time).Select(key => First.Groups[key].Levels())];
        int[] units = others.Length == 0 ? new int[First.Count] : Grouping.Combine(others).Codes;
        Dictionary<UnitPeriod, int> groupAt = AllGroups.ToDictionary(group => new UnitPeriod(units[group], periods.Codes[group]));
        int PreviousOf(int group) => groupAt.GetValueOrDefault(new UnitPeriod(units[group], periods.Codes[group] - 1), -1);
        int[] previous = [.. AllGroups.Select(PreviousOf)];

        LeaveOut(group => periods.Codes[group] == 0, FirstPeriod);
        LeaveOut(group => previous[group] < 0 || First.Reasons[previous[group]] is not null, "its previous period has no estimate");
        return previous;
    }

    private Table Join(string[] columns)
    {
        if (Options.GroupData is not { } other) return First.Groups;
        int[] rows = GroupValues.Match(First.Groups, other, First.Keys);
        LeaveOut(group => rows[group] < 0, "it has no row in the group data");
        int unused = other.RowCount - rows.Where(row => row >= 0).Distinct().Count();
        if (unused > 0)
        {
            string text = $"{Words.Count(unused, "row")} of the group data not used, for want of a matching group.";
            _context.Report(Note.Info("unused-group-data", text));
        }

        var joined = new Table();
        foreach (string name in columns)
        {
            if (other.Has(name) && !First.Keys.Contains(name)) joined.Add(name, other[name].Take(rows));
            else if (First.Groups.Has(name)) joined.Add(name, First.Groups[name]);
            else throw Table.NoSuchColumn(name, First.Groups.Concat(other));
        }

        return joined;
    }

    private void LeaveOutIncomplete(Table all)
    {
        var frame = new Frame(all);
        foreach (Expression variable in WithinGroups.GroupLevelVariables(Formula, Options))
        {
            var missing = new bool[First.Count];
            frame[variable].FlagMissing(missing);
            LeaveOut(group => missing[group], $"{Words.Quote(variable.Text)} is missing");
        }

        if (Options.GroupWeights is not { } name) return;
        double[] weights = Columns.Copy(frame.Numbers(new Name(name)));
        LeaveOut(group => weights[group] == 0, "its weight is zero");
    }

    private void ReportLeftOut()
    {
        List<string> reports = [];
        foreach (IGrouping<string, LeftOutGroup> same in LeftOut.GroupBy(group => group.Reason))
        {
            string examples = Words.List(same.Select(group => Words.Quote(group.Group)), most: 3);
            reports.Add($"{Words.Count(same.Count(), "group")} left out because {same.Key} ({examples}).");
        }

        if (Used.Length == 0) throw new InputException($"No group is left for the second stage. {string.Join(' ', reports)}");
        foreach (string report in reports) _context.Report(Note.Info("groups-left-out", report));
    }

    private readonly record struct UnitPeriod(int Unit, int Period);
}
