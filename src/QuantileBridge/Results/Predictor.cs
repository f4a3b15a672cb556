using QuantileBridge.Designs;
using QuantileBridge.Estimators;
using QuantileBridge.Formulas;
using QuantileBridge.Groups;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Results;

/// <summary>A set of effects with the level of each row of the sample.</summary>
internal sealed record EffectSet(string Name, Grouping Levels);

/// <summary>The row-level side of a result: fitted values, residuals, effects and prediction. It keeps no regressor.</summary>
internal sealed class Predictor
{
    private readonly Feature[] _features;
    private readonly Factor[] _factors;
    private readonly Vocabulary _vocabulary;
    private readonly IReadOnlyList<Effect> _effects;
    private readonly Lazy<FreeShift[]> _shifts;
    private readonly ReportedEffects _reported;

    /// <summary>What each trend counts if it was given as text, by its name.</summary>
    private readonly Dictionary<string, TimeUnit?> _textUnits;

    public Predictor(Specification specification, Feature[] features, Sample sample)
    {
        Sample = sample;
        _effects = specification.Source.Formula.Effects;
        _features = features;
        _reported = new ReportedEffects(sample.Effects);
        Source source = specification.Source;
        _textUnits = source.Formula.Slopes.ToDictionary(slope => slope.Text, slope => slope.UnitOfText(source.Frame));
        _shifts = new(() => FreeShifts.Of(Sample.Effects, new Workers(1, CancellationToken.None)));

        // The second stage of a grouped fit sees only the groups that it uses, but the user knows them all.
        BetweenGroups? groups = specification.Source.Groups;
        Rows = groups is null ? sample.Rows : Columns.Gather<int>(groups.Used, sample.Rows);
        TableRows = groups is null ? sample.TableRows : groups.First.Count;

        Encoding encoding = specification.Encoding;
        IEnumerable<FeaturePart> parts = encoding.Exogenous.Concat(encoding.Endogenous).SelectMany(feature => feature.Parts);
        IEnumerable<Expression> categorical = parts.Where(part => part.Level is not null).Select(part => part.Variable);
        Factor WithLevels(Expression variable) => new(variable, encoding.Levels[variable.Text]);
        _factors = [.. categorical.DistinctBy(variable => variable.Text).Select(WithLevels)];

        Expression[] withLevels = [.. _factors.Select(factor => factor.Variable), .. _effects.SelectMany(effect => effect.Variables)];
        _vocabulary = new Vocabulary(specification.Source.Table, [.. withLevels.SelectMany(variable => variable.Columns).Distinct()]);
    }

    /// <summary>The user's row of each sample row.</summary>
    public int[] Rows { get; }

    public int TableRows { get; }

    public IReadOnlyList<AbsorbedTerm> Absorbed { get; init; } = [];

    public Sample Sample { get; }

    public IEnumerable<string> Terms => _features.Select(feature => feature.Name);

    public IEnumerable<EffectSet> Sets =>
        _effects.Zip(Sample.Effects.InFormulaOrder, (effect, levels) => new EffectSet(effect.Name, levels));

    public static Dictionary<string, double> ByLabel(Grouping set, double[] values)
    {
        var byLabel = new Dictionary<string, double>(set.Count);
        for (int level = 0; level < set.Count; level++)
        {
            string label = set.Label(level);
            if (byLabel.TryAdd(label, values[level])) continue;
            throw new InputException(
                $"Two levels of a set of effects are both labelled {Words.Quote(label)}; remove '^' from their values.");
        }

        return byLabel;
    }

    /// <summary>Writes one value per row of the table, NaN on the rows that were left out.</summary>
    public void WriteRows(Equation equation, bool fitted, Span<double> target)
    {
        double[] residuals = equation.Rows.Residuals();
        (double[] outcome, double shift) = equation.Rows.Outcome;
        int[] rows = Rows;
        if (rows.Length < target.Length) target.Fill(double.NaN);
        for (int i = 0; i < rows.Length; i++) target[rows[i]] = fitted ? outcome[i] - residuals[i] + shift : residuals[i];
    }

    /// <inheritdoc cref="ReportedEffects.Of"/>
    public double[][] Effects(Equation equation) => _reported.Of(equation.Rows.Effects());

    public double[] Predict(Equation equation, Table data)
    {
        var frame = new Frame(_vocabulary.Translate(data));
        var everyRow = Sample.Of(data, [.. Enumerable.Range(0, data.RowCount)]);
        var prediction = new double[data.RowCount];
        foreach ((Feature feature, double coefficient) in _features.Zip(equation.Coefficients))
            Kernels.AddScaled(prediction, coefficient, feature.Evaluate(frame, everyRow));
        foreach (Factor factor in _factors)
            AddByLevel(prediction, frame[factor.Variable].Levels(), factor.Levels.ToDictionary(level => level, _ => 0.0));
        AddEffects(prediction, frame, Effects(equation));
        foreach (FreeShift shift in _shifts.Value)
        {
            var moved = new double[data.RowCount];
            AddEffects(moved, frame, shift.Sets);
            FreeShifts.Blank(prediction, moved);
        }

        // New data that leave such a term out leave it at the value that the effects imply.
        foreach (AbsorbedTerm term in Absorbed.Where(term => term.Feature.Parts.SelectMany(part => part.Variable.Columns).All(data.Has)))
        {
            var sums = new double[data.RowCount];
            foreach ((Effect effect, Grouping set, double[] values) in _effects.Zip(term.Levels, term.Sets))
                AddByLevel(sums, frame.Levels(effect), ByLabel(set, values), SlopeOf(effect, frame));
            term.Blank(prediction, term.Feature.Evaluate(frame, everyRow), sums);
        }

        return prediction;
    }

    private void AddEffects(double[] sums, Frame frame, double[][] effects)
    {
        foreach ((Effect effect, Grouping set, double[] values) in _effects.Zip(Sample.Effects.InFormulaOrder, effects))
            AddByLevel(sums, frame.Levels(effect), ByLabel(set, values), SlopeOf(effect, frame));
    }

    private double[]? SlopeOf(Effect effect, Frame frame)
    {
        if (effect.Slope is not { } slope) return null;
        if (slope.UnitOfText(frame) == _textUnits[slope.Text]) return frame.Numbers(slope).ToArray();
        throw new InputException($"The new data must write the trend's {Words.Quote(slope.Variable.Text)} as the fit's data did.");
    }

    /// <summary>A level that is missing, or that the fit never saw, makes the prediction NaN.</summary>
    private static void AddByLevel(double[] prediction, Grouping levels, Dictionary<string, double> known, double[]? times = null)
    {
        double[] values = [.. Enumerable.Range(0, levels.Count).Select(level => known.GetValueOrDefault(levels.Label(level), double.NaN))];
        for (int i = 0; i < prediction.Length; i++)
            prediction[i] += levels.Codes[i] < 0 ? double.NaN : values[levels.Codes[i]] * (times?[i] ?? 1);
    }

    /// <summary>A categorical regressor with the levels that the fit saw.</summary>
    private sealed record Factor(Expression Variable, string[] Levels);
}
