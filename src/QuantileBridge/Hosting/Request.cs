using QuantileBridge.Estimators;
using QuantileBridge.Fitting;
using QuantileBridge.Options;

namespace QuantileBridge.Hosting;

/// <summary>
/// A fit as a host describes it: by names and text, a piece at a time. Beside the options it has the settings that let a host
/// share out the work.
/// </summary>
/// <param name="Estimator">The estimator, or null for a comparison.</param>
/// <param name="Formula">The formula.</param>
internal sealed record Request(Estimator? Estimator, string Formula)
{
    private const int MostBriefRows = 2000;
    private const int MostBriefCells = 20_000;

    /// <summary>A loop of small fits asks for the same model many times, and reading its formula is a sixth of such a fit.</summary>
    [ThreadStatic]
    private static KnownModel? _lastModel;

    private enum Stage
    {
        Both,
        First,
        Second,
    }

    private enum Question
    {
        Resamples,
    }

    public FitOptions Options { get; private init; } = new();

    /// <summary>The names and values that <see cref="Options"/> was made from, each after its length.</summary>
    private string WrittenOptions { get; init; } = "";

    private Stage Stages { get; init; }

    /// <summary>When set, only these bootstrap draws are made and returned.</summary>
    private DrawRange? Share { get; init; }

    /// <summary>Bootstrap draws made elsewhere, end to end.</summary>
    private double[]? Draws { get; init; }

    /// <summary>When set, the request is one of <see cref="EffectQueries"/> and not a fit.</summary>
    private string? Query { get; init; }

    /// <summary>When set, the answer to this about the model is returned, and no data are read.</summary>
    private Question? Asked { get; init; }

    /// <summary>Whether the host's thread has the stack for a fit, and lends it to a small one.</summary>
    private bool Inline { get; init; }

    public static Request Create(string estimator, string formula)
    {
        if (EffectQueries.Has(estimator)) return new(null, formula) { Query = estimator };
        return new(estimator == "compare" ? null : new OptionText("estimator", estimator).Choice<Estimator>(), formula);
    }

    public Request With(string name, string value) => name switch
    {
        "stage" => this with { Stages = new OptionText(name, value).Choice<Stage>() },
        "influence" => With(Options with { RowInfluence = new OptionText(name, value).Flag() }, name, value),
        "ask" => this with { Asked = new OptionText(name, value).Choice<Question>() },
        "inline" => this with { Inline = new OptionText(name, value).Flag() },
        "draws" => this with { Share = DrawRange.Parse(value) },
        _ => With(Options.With(name, value), name, value),
    };

    public Request With(string name, Table table) => name.Replace('_', '-') switch
    {
        OptionTable.GroupData => this with { Options = Options with { GroupData = table } },
        "draws" => this with { Draws = table.GetNumbers("draws").ToArray() },
        _ => throw new InputException($"The option {Words.Quote(name)} does not take a table."),
    };

    /// <summary>Whether it is for <see cref="Supervised.RunBrief"/>.</summary>
    public bool IsBrief(Table data) =>
        Inline && !Options.Resamples && data.RowCount <= MostBriefRows && (long)data.RowCount * data.Names.Count <= MostBriefCells;

    public Fields Run(Table data, IProgress<FitProgress>? progress, CancellationToken cancellation)
    {
        if (Query is not null) return EffectQueries.Answer(Query, Formula, data, cancellation);
        if (Asked is Question.Resamples) return new Fields().Number("resamples", Resamples() ? 1 : 0);
        Model? model = Estimator is { } estimator ? ModelOf(estimator).WithClusterColumns(ref data) : null;
        bool canShareDraws = model?.Options.Resamples == true && Stages != Stage.First;
        if ((Share is not null || Draws is not null) && !canShareDraws)
            throw new InputException("The setting 'draws' needs one model with vcov 'bootstrap'.");

        if (model is null)
        {
            if (Stages != Stage.Both) throw EstimatorDescription.NoStages();
            return ResultFields.Of(Comparison.Fit(data, Formula, Options, progress, cancellation));
        }

        if (Stages == Stage.First)
        {
            List<Note> notes = [];
            return ResultFields.Of(model.FirstStage(data, notes.Add, progress, cancellation), notes);
        }

        Source source = model.Prepare(data, isFirstStage: Stages == Stage.Second, progress, cancellation);
        if (Options.RowInfluence) return RowInfluence.Of(model, source);
        if (Share is null) return ResultFields.Of(Pipeline.Run(model, source, Draws));
        double[][] draws = Pipeline.Draw(model, source, Share.First, Share.Count);
        return new Fields().Numbers("draws", draws.SelectMany(draw => draw));
    }

    private Request With(FitOptions options, string name, string value) =>
        this with { Options = options, WrittenOptions = $"{WrittenOptions}{name.Length}:{name}{value.Length}:{value}" };

    /// <summary>A model with a table among its options is not kept, since the table may be the host's own memory.</summary>
    private Model ModelOf(Estimator estimator)
    {
        if (Options.GroupData is not null) return new Model(estimator, Formula, Options);
        var written = new WrittenModel(estimator, Formula, WrittenOptions);
        if (_lastModel?.Written != written) _lastModel = new KnownModel(written, new Model(estimator, Formula, Options));
        return _lastModel.Model;
    }

    /// <summary>Some models have the bootstrap by default, which a host that seeds it needs to know.</summary>
    private bool Resamples()
    {
        if (Estimator is { } estimator) return ModelOf(estimator).Options.Resamples;
        Formulas.Formula full = Comparison.Widest(Formula, Options).Parsed;
        return ComparisonPanel.Of(full, Options).Any(panel => panel.Quantiles(full, Options).Options.Resamples);
    }

    private sealed record WrittenModel(Estimator Estimator, string Formula, string Options);

    private sealed record KnownModel(WrittenModel Written, Model Model);

    private sealed record DrawRange(int First, int Count)
    {
        public static DrawRange Parse(string text)
        {
            int[] numbers = Array.ConvertAll(text.Split(':'), part => int.TryParse(part, out int number) ? number : -1);
            if (numbers is [>= 0 and var first, > 0 and var count] && (long)first + count <= Limits.Replications) return new(first, count);
            throw new InputException($"The setting 'draws' takes first:count, not {Words.Quote(text)}.");
        }
    }
}
