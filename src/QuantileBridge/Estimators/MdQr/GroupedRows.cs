using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Groups;
using QuantileBridge.Numerics;
using QuantileBridge.Options;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators.MdQr;

/// <summary>The rows that minimum distance uses, in their groups. A group needs more rows than its first stage has terms.</summary>
internal sealed class GroupedRows
{
    private readonly FitOptions _options;
    private readonly Grouping _groups;
    private readonly Func<int, string> _nameOfRow;
    private Sample _byGroup;

    public GroupedRows(Table data, Formula formula, FitContext context)
    {
        _options = context.Options;
        Frame = new Frame(data);
        Formula = formula;
        IEnumerable<Name> named = _options.Group!.Concat(_options.Cluster ?? []).Select(name => new Name(name));
        int[] usable = SampleSelection.UsableRows(Frame, [.. formula.Variables, .. named], context);
        _groups = Grouping.Combine(_options.Group!.Select(key => data[key].Levels()));
        _nameOfRow = GroupTable.Names(data, _options.Group!);
        _byGroup = SampleOf(usable, [_groups], []);
        Encoding = new Encoding(formula, Frame, usable);

        int[] tooSmall = [.. Enumerable.Range(0, Count).Where(group => IsTooSmall(group, context.Workers))];
        LeftOut = [.. tooSmall.Select(group => new LeftOutGroup(NameOf(group), "it has too few rows for the first stage"))];
        if (tooSmall.Length > 0)
        {
            HashSet<int> codes = [.. tooSmall.Select(group => _groups.Codes[FirstRow(group)])];
            int[] kept = Array.FindAll(usable, row => !codes.Contains(_groups.Codes[row]));
            ReportLeftOut(usable.Length - kept.Length, context);
            usable = kept;
            _byGroup = SampleOf(usable, [_groups], []);
            Encoding = new Encoding(formula, Frame, usable);
        }

        Rows = usable;
    }

    public Frame Frame { get; }

    public Formula Formula { get; }

    public Encoding Encoding { get; }

    /// <summary>The rows of the table that are used.</summary>
    public int[] Rows { get; }

    public IReadOnlyList<LeftOutGroup> LeftOut { get; }

    /// <summary>The number of groups that are used.</summary>
    public int Count => Starts.Length - 1;

    public Expression Outcome => Formula.Outcome;

    /// <summary>The regressors, then the variables of the trends, which the first stage must span too, then the instruments.</summary>
    public Feature[] Features => [.. Encoding.Exogenous, .. Encoding.Endogenous, .. Trends, .. Encoding.Instruments];

    private IEnumerable<Feature> Trends => Formula.Slopes.Select(slope => new Feature(slope.Text, [new FeaturePart(slope, Level: null)]));

    private int[] Starts => _byGroup.Effects.UnitStart!;

    /// <summary>A row of the table that lies in the group.</summary>
    public int FirstRow(int group) => _byGroup.Rows[Starts[group]];

    public string NameOf(int group) => _nameOfRow(FirstRow(group));

    /// <summary>The rows with their effects, and with their clusters, which by default are the groups.</summary>
    public Sample ToSample()
    {
        Grouping[] effects = [.. Formula.Effects.Select(Frame.Levels)];
        foreach ((Effect effect, Grouping levels) in Formula.Effects.Zip(effects))
        {
            if (GroupSplitBy(levels) is not { } group) continue;
            throw new InputException(
                $"The effects {Words.Quote(effect.Name)} vary within the group {Words.Quote(NameOf(group))}, so they belong in the "
                + "first stage; write them among the terms with factor(), or add their columns to 'group'.");
        }

        Grouping[] clusters = [.. (_options.Cluster ?? []).Select(name => Frame.Table[name].Levels())];
        foreach ((string name, Grouping levels) in (_options.Cluster ?? []).Zip(clusters))
        {
            if (GroupSplitBy(levels) is not { } group) continue;
            throw new InputException(
                $"The clusters {Words.Quote(name)} split the group {Words.Quote(NameOf(group))}, whose rows share one first stage; "
                + "each cluster must hold whole groups.");
        }

        CheckTrends(effects);
        return SampleOf(Rows, effects, clusters.Length > 0 ? clusters : [_groups], SampleSelection.SlopesOf(Frame, Formula, Rows));
    }

    /// <summary>Runs a task on each group, side by side.</summary>
    public T[] MapGroups<T>(FitContext context, Func<GroupBasis, T> task)
    {
        Feature[] features = Features;
        return context.Map("first stage", Count, Rows.Length / Math.Max(Count, 1), (group, workers) =>
        {
            GroupBasis basis = BasisOf(group, features, workers);
            if (basis.StrayInstrument is not { } stray) return task(basis);
            throw new InputException(
                $"The instrument {Words.Quote(stray.Name)} varies within the group {Words.Quote(NameOf(group))} apart from the regressors. "
                + "mdqr needs instruments that are group-level, or products of such columns with regressors; otherwise use ivqr.");
        });
    }

    private GroupBasis BasisOf(int group, Feature[] features, Workers workers)
    {
        Sample own = _byGroup.Slice(Starts[group]..Starts[group + 1]);
        return new GroupBasis(Frame, own, features, features.Length - Encoding.Instruments.Length, workers) { Group = group };
    }

    private Sample SampleOf(int[] rows, Grouping[] effects, Grouping[] clusters, double[]?[]? slopes = null) =>
        new(Frame.Table.RowCount, rows, SampleSelection.WeightsOf(Frame, _options), _options.HasFrequencies, effects, clusters, slopes);

    /// <summary>Some methods part the variation within groups from that between them, and a trend must not join the two.</summary>
    private void CheckTrends(Grouping[] effects)
    {
        if (!Formula.HasTrends || _options.Method is not (Method.Within or Method.Between or Method.Random)) return;
        bool AreGroups(Grouping levels, int set) => Formula.Effects[set].Slope is null && levels.Restrict(Rows).Count == Count;
        if (effects.Where(AreGroups).Any()) return;
        foreach (Slope slope in Formula.Slopes)
        {
            if (GroupSplitBy(Frame[slope.Variable].Levels()) is not { } group) continue;
            throw new InputException(
                $"The trend's {Words.Quote(slope.Variable.Text)} varies within the group {Words.Quote(NameOf(group))}, so method "
                + $"'{OptionText.NameOf(_options.Method.Value)}' cannot absorb it; use 'pooled', or write 'factor(id):t' as a term.");
        }
    }

    private bool IsTooSmall(int group, Workers workers)
    {
        int mostTerms = 1 + Encoding.Exogenous.Length + Encoding.Endogenous.Length + Formula.Slopes.Count();
        if (Starts[group + 1] - Starts[group] > mostTerms) return false;
        GroupBasis basis = BasisOf(group, Features, workers);
        return basis.Rows.Observations <= basis.Rank;
    }

    /// <summary>The first group whose rows lie in several levels.</summary>
    private int? GroupSplitBy(Grouping levels)
    {
        int[] rows = _byGroup.Rows;
        int[] groups = _byGroup.Effects.Sets[0].Codes;
        for (int i = 1; i < rows.Length; i++)
        {
            if (groups[i] == groups[i - 1] && levels.Codes[rows[i]] != levels.Codes[rows[i - 1]]) return groups[i];
        }

        return null;
    }

    private void ReportLeftOut(int rows, FitContext context)
    {
        string examples = Words.List(LeftOut.Select(group => Words.Quote(group.Group)), most: 3);
        context.Report(Note.Info(
            "groups-left-out",
            $"{Words.Count(LeftOut.Count, "group")} with {Words.Count(rows, "row")} left out for having no more rows than the first stage "
            + $"has terms ({examples})."));
    }
}
