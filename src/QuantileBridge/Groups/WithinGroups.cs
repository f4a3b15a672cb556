using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Groups;

/// <summary>The first stage of Chetverikov, Larsen and Palmer (2016): a quantile regression within each group.</summary>
internal sealed class WithinGroups(Formula formula, FitContext context)
{
    private readonly FitOptions _options = context.Options;

    /// <summary>The variables that the second stage reads.</summary>
    public static IEnumerable<Expression> GroupLevelVariables(Formula formula, FitOptions options)
    {
        IEnumerable<string> named = (options.Cluster ?? []).Append(options.GroupWeights).OfType<string>();
        return formula.Variables.Skip(1).Concat(named.Select(name => new Name(name)));
    }

    /// <summary>The columns behind them.</summary>
    public static IEnumerable<string> GroupLevelColumns(Formula formula, FitOptions options) =>
        GroupLevelVariables(formula, options).SelectMany(variable => variable.Columns).Distinct();

    /// <summary>The rows that have what the first stage needs. A missing group-level value costs no row.</summary>
    public static int[] UsableRows(Frame frame, Formula formula, FitContext context)
    {
        FitOptions options = context.Options;
        IEnumerable<Name> named = options.Group!.Concat(options.Internal ?? []).Select(name => new Name(name));
        return SampleSelection.UsableRows(frame, [formula.Outcome, .. options.MicroTerms.Variables, .. named], context);
    }

    public GroupTable Run(Table data)
    {
        var frame = new Frame(data);
        IReadOnlyList<string> keys = _options.Group!;
        int[] rows = UsableRows(frame, formula, context);
        Grouping groups = Grouping.Combine(keys.Select(key => data[key].Levels()));
        var sample = new Sample(data.RowCount, rows, SampleSelection.WeightsOf(frame, _options), _options.HasFrequencies, [groups], []);
        Range[] stretches = RowsOfEachGroup(sample, groups);

        bool IsInMicroData(string name) => data.Has(name) && _options.GroupData?.Has(name) != true;
        Table table = GroupValues.Collect(data, groups, keys, GroupLevelColumns(formula, _options).Where(IsInMicroData), context.Workers);
        double[] sizes = Array.ConvertAll(stretches, stretch => SizeOf(sample, stretch));
        foreach (string name in _options.Internal ?? [])
        {
            double[] values = sample.Take(frame.Numbers(new Name(name)));
            double[] scaledSums = [.. stretches.Select((stretch, group) => Total(sample, stretch, values) / Math.Sqrt(sizes[group]))];
            table.Add(GroupTable.InternalColumn(name), scaledSums);
        }

        var none = new TermList(null);
        Formula micro = formula with { Exogenous = _options.MicroTerms, Effects = [], Endogenous = none, Instruments = none };
        var encoding = new Encoding(micro, frame, sample.Rows);
        Feature target = FindTarget(encoding.Exogenous);
        GroupFit[] fits = FitAll(frame, sample, stretches, [.. encoding.Exogenous.Where(feature => feature != target), target]);
        ReportTies(fits.Count(fit => fit.Tied));
        GroupMass.Report([.. fits.Where(fit => fit.Reason is null).Select(fit => fit.AtMass)], context);

        string bases = string.Concat(encoding.Levels.Select(factor => $", base {factor.Key} = {factor.Value[0]}"));
        bool hasErrors = _options.GroupErrors || _options.Bands;
        return new GroupTable
        {
            Groups = table,
            Keys = keys,
            Taus = _options.Taus,
            Estimates = Dense.Transpose(Array.ConvertAll(fits, fit => fit.Estimates)),
            Errors = hasErrors ? Dense.Transpose(Array.ConvertAll(fits, fit => fit.Errors)) : null,
            Means = Array.ConvertAll(fits, fit => fit.Mean),
            Sizes = sizes,
            Reasons = Array.ConvertAll(fits, fit => fit.Reason),
            Target = $"{target.Name} of {formula.Outcome.Text}{bases}",
        };
    }

    /// <summary>A group whose rows were all unusable has no place in the sample, and gets an empty stretch.</summary>
    private static Range[] RowsOfEachGroup(Sample sample, Grouping groups)
    {
        int[] starts = sample.Effects.UnitStart!;
        var stretches = new Range[groups.Count];
        for (int unit = 0; unit + 1 < starts.Length; unit++)
        {
            int group = groups.Codes[sample.Rows[starts[unit]]];
            stretches[group] = starts[unit]..starts[unit + 1];
        }

        return stretches;
    }

    private static double SizeOf(Sample sample, Range stretch) =>
        sample.Frequencies is { } frequencies ? Kernels.Sum(frequencies.AsSpan(stretch)) : stretch.End.Value - stretch.Start.Value;

    private static double Total(Sample sample, Range stretch, double[] values)
    {
        double total = 0;
        for (int i = stretch.Start.Value; i < stretch.End.Value; i++) total += (sample.Frequencies?[i] ?? 1) * values[i];
        return total;
    }

    private Feature FindTarget(Feature[] features)
    {
        if (_options.Target is not { } name) return Feature.Intercept;
        if (Array.Find(features, feature => feature.Name == name || feature.Name == $"`{name}`") is { } found) return found;
        string known = Words.Names(features.Select(feature => feature.Name));
        throw new InputException($"The target {Words.Quote(name)} is not a first-stage term; those are {known}.");
    }

    /// <summary>Fits each group on the features, of which the target is the last.</summary>
    private GroupFit[] FitAll(Frame frame, Sample sample, Range[] stretches, Feature[] features) =>
        context.Map("first stage", stretches.Length, sample.Length / stretches.Length, (group, workers) =>
        {
            Sample own = sample.Slice(stretches[group]);
            if (own.Length == 0) return GroupFit.LeftOut("it has no usable row", _options.Taus.Count);
            double[][] columns = Array.ConvertAll(features, feature => feature.Evaluate(frame, own));
            double[] y = own.Take(frame.Numbers(formula.Outcome));
            return GroupFit.Run(columns, y, own, features[^1].IsIntercept, _options, workers);
        });

    private void ReportTies(int groups)
    {
        if (groups == 0) return;
        context.Report(Note.Info(
            "tied-first-stage",
            $"In {Words.Count(groups, "group")} the first stage is tied at some tau, and a rule that depends on the values alone chose."));
    }
}
