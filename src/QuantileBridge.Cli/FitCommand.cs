using System.CommandLine;
using QuantileBridge.Cli.Plots;
using QuantileBridge.Data.Output;
using QuantileBridge.Estimators;
using QuantileBridge.Options;
using static QuantileBridge.Cli.InputArguments;

namespace QuantileBridge.Cli;

/// <summary>qbridge ESTIMATOR FILE FORMULA [options]. Its help and its rules come from the estimator's description.</summary>
internal sealed class FitCommand : Command
{
    private readonly EstimatorDescription _estimator;
    private readonly Terminal _terminal;
    private readonly CancellationToken _cancellation;
    private readonly ModelArguments _model;
    private readonly OutputArguments _output;
    private readonly InputArguments _input;
    private readonly Option<string> _plot = Setting("plot", "file", "Draw each coefficient over tau, and any Wald profile, as SVG.");
    private readonly Option<string> _predictions = Setting("predictions", "file", "Write the fitted values and residuals as a data file.");
    private readonly Option<string> _newData = Setting("new-data", "file", "Make the predictions for the rows of this file instead.");
    private readonly Option<string> _effects = Setting("effects", "file", "Write the fixed effects as a data file.");
    private readonly Option<string> _stage =
        Setting("stage", "name", "first writes the first stage's table; second reads such a table. Default: both.");

    public FitCommand(EstimatorDescription estimator, Terminal terminal, CancellationToken cancellation)
        : base(estimator.Name, estimator.Title + ".")
    {
        (_estimator, _terminal, _cancellation) = (estimator, terminal, cancellation);
        _model = new ModelArguments(this, estimator.Takes);
        _stage.Hidden = !estimator.RunsInStages;
        Add(_stage);
        _output = new OutputArguments(this);
        foreach (Option option in (Option[])[_plot, _predictions, _newData, _effects]) Add(option);
        _input = new InputArguments(this, terminal, cancellation);
        SetAction(Run);
    }

    private enum Stage
    {
        Both,
        First,
        Second,
    }

    private void Run(ParseResult parsed)
    {
        var model = new Model(_estimator.Id, _model.Formula(parsed), _model.Options(parsed));
        Stage stage = new OptionText("stage", parsed.GetValue(_stage) ?? "both").Choice<Stage>();
        CheckExtras(parsed, model, stage);

        string? groupFile = _model.GroupData(parsed);
        string? newFile = parsed.GetValue(_newData);
        ResultTarget target = _output.Target(parsed, isData: stage == Stage.First);
        using var outputs = new Outputs(target, [_input.Path(parsed), groupFile, newFile], _terminal, _cancellation);
        PendingFile? plot = outputs.Reserve(parsed.GetValue(_plot));
        TableFile? predictions = outputs.ReserveTable(parsed.GetValue(_predictions));
        TableFile? effects = outputs.ReserveTable(parsed.GetValue(_effects));

        if (groupFile is not null)
        {
            Table groupData = _input.ReadOther(parsed, outputs, groupFile, model.Columns);
            model = new Model(_estimator.Id, model.Formula, model.Options with { GroupData = groupData });
        }

        Table? newData = newFile is null ? null : _input.ReadOther(parsed, outputs, newFile, model.Columns);
        Table data = _input.Read(parsed, outputs, ColumnsToRead(model, stage), optional: stage != Stage.Both || groupFile is not null);
        if (stage == Stage.First)
        {
            List<Note> notes = [];
            outputs.SetResult(model.FirstStage(data, notes.Add, _terminal, _cancellation));
            outputs.Commit(notes);
            return;
        }

        FitResult fit = stage == Stage.Second
            ? model.SecondStage(data, _terminal, _cancellation)
            : model.Fit(data, _terminal, _cancellation);
        outputs.SetResult(new ResultForms(fit.ToString, fit.ToJson, fit.ToTable, () => ResultTables.Tidy(fit)));
        plot?.Write(stream => Figure.Write(fit, stream));
        effects?.Write(ResultTables.Effects(fit));
        predictions?.Write(newData is null ? ResultTables.Predictions(fit, _cancellation) : Predict(fit, newData));
        outputs.Commit(fit.Notes);
    }

    private static IReadOnlyCollection<string>? ColumnsToRead(Model model, Stage stage)
    {
        if (stage != Stage.Second) return model.Columns;
        return model.Description.FirstStageColumns(model.Options) is { } own ? [.. model.Columns, .. own] : null;
    }

    private Table Predict(FitResult fit, Table newData)
    {
        Table table = ResultTables.Predictions(fit, newData, _cancellation);
        int unknown = table.GetNumbers(table.Names[1]).ToArray().Count(double.IsNaN);
        if (unknown == 0) return table;
        _terminal.Say(Note.Warning("predictions-missing", $"{Words.Count(unknown, "row")} of the new data left without a prediction, "
            + "for a missing value, a level that the fit never saw, or levels of the effects that it does not link."));
        return table;
    }

    private void CheckExtras(ParseResult parsed, Model model, Stage stage)
    {
        bool Has(Option<string> option) => parsed.GetValue(option) is not null;
        static void Refuse(bool condition, string message)
        {
            if (condition) throw new InputException(message);
        }

        if (Has(_stage) && !_estimator.RunsInStages) throw EstimatorDescription.NoStages();
        bool hasExtras = Has(_plot) || Has(_predictions) || Has(_effects);
        Refuse(stage == Stage.First && hasExtras, "The first stage alone has no plot, predictions or effects.");
        Refuse(Has(_newData) && !Has(_predictions), "The option 'new-data' needs 'predictions' to name the file to write.");
        Refuse(Has(_effects) && model.Parsed.Effects.Count == 0, "The option 'effects' needs a formula with fixed effects.");
        if (parsed.GetValue(_plot) is not { } plot) return;
        bool hasPanels = _estimator.HasQuantiles || model.Options.WeakIv;
        Refuse(!hasPanels, $"{_estimator.Name} has no quantiles to plot; with 'weak-iv' it has a Wald profile.");
        const string onlySvg = ".svg, since plots are SVG";
        if (FileName.Promise(plot, onlySvg) is not (null or FileContent.Svg)) throw FileName.Mismatch(plot, onlySvg);
    }
}
