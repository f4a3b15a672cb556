namespace QuantileBridge.Stata;

/// <summary>
/// The calls of qbridge_refit.ado, which fits the last model again for what e() does not hold. It uses the terms as they were
/// expanded and the rows of e(sample), so new variables, a sort or a prefix change nothing.
/// </summary>
internal sealed class Refit
{
    /// <summary>In the manner of reldif(). Rows in another order are summed in another order.</summary>
    private const double Tolerance = 1e-7;

    private readonly Host _host;
    private readonly Command _command;
    private readonly string _request;
    private readonly Model _model;

    public Refit(Host host)
    {
        _host = host;
        _request = host.Local("request");
        string saved = host.Local("saved");
        if (saved.Length == 0)
            throw new StataException(ReturnCode.NotAfterThisFit, "These results do not hold their model; fit it again.");
        if (_request != "fitted" && host.Local("prefix") is { Length: > 0 } prefix)
        {
            string message = $"estat {_request} cannot use the variance of the {prefix} prefix; fit the model with vce() instead.";
            throw new StataException(ReturnCode.NotAfterThisFit, message);
        }

        _command = new Command(Macros.Unpack(saved));
        _model = new Model(_command.Model.Estimator, _command.Model.Formula, RequestedOptions());
    }

    /// <summary>The model and what it gave, as one word for e().</summary>
    public static string Save(Command command, FitResult fit)
    {
        command.Macros["(numbers)"] = string.Join(' ', Numbers(fit).Select(Words.Exact));
        command.Macros["(codes)"] = string.Join(' ', fit.Notes.Select(note => note.Code));
        return command.Macros.Pack();
    }

    /// <summary>Gives the caller the lists whose variables it must pass.</summary>
    public void Recall()
    {
        string[] names = ["depvar", "idvars", .. TermLists.Passed.Select(list => list + "_names")];
        foreach (string name in names) _host.SetLocal(name, _command.Macros[name]);
    }

    public void Run()
    {
        Equation[] equations = _request == "fitted" ? new Layout(_command).Predicting : [];
        _host.RequireVariables(_command.Marker + equations.Length);
        int[] observations = _host.Observations();
        double[] marker = _host.Numbers(_command.Marker, observations);
        int[] inside = [.. observations.Where((_, i) => marker[i] == 1)];
        int[] outside = [.. observations.Where((_, i) => marker[i] != 1)];
        if (inside.Length == 0)
            throw new StataException(ReturnCode.UnsuitableData, "No row is in e(sample); load the data and fit the model again.");

        Table data = _command.Read(_host, inside);
        FitResult fit = Command.Fit(_host, _model, data);
        RequireSameEstimates(fit);

        var returns = new Returns(_host);
        List<Note> notes = [];
        if (equations.Length > 0)
        {
            var rows = new SampleRows(_model, fit, data);
            foreach ((int index, Equation equation) in equations.Index()) _host.Store(Output(index), inside, rows.Fitted(equation.Tau));
            if (outside.Length > 0) notes.AddRange(Predict(fit, equations, outside));
        }
        else
        {
            InferenceTables.Add(returns, fit);
            string[] known = _command.Macros.List("(codes)");
            notes.AddRange(fit.Notes.Where(note => !known.Contains(note.Code)).Concat(returns.Notes));
        }

        Diagnostics.Show(_host, notes);
        Diagnostics.Add(returns, notes);
        returns.Finish();
    }

    private static double[] Numbers(FitResult fit) => [fit.Observations, .. fit.Coefficients.Select(coefficient => coefficient.Estimate)];

    private int Output(int index) => _command.Marker + 1 + index;

    /// <summary>The fit's options without the inference that the request does not need.</summary>
    private FitOptions RequestedOptions()
    {
        FitOptions typed = _command.Model.Options;
        FitOptions plain = typed with
        {
            Bands = false,
            Tests = false,
            WeakIv = false,
            WeakIvTest = null,
            GroupErrors = false,
            Interval = null,
            Reps = null,
        };
        FitOptions options = _request switch
        {
            "tests" => plain with { Tests = true, Reps = typed.Reps },
            "weakiv" => plain with { WeakIv = true, WeakIvTest = typed.WeakIvTest, Reps = typed.Resamples ? typed.Reps : null },

            // An analytic variance is cheap, and its kernel weights the instruments on a grid, so it stays.
            _ => typed.Resamples ? plain with { Vcov = Vcov.None, Cluster = null, Small = false } : plain,
        };

        if (_host.Local("level") is { Length: > 0 } level) options = options with { Level = StataOptions.Level(level) };
        foreach (string name in (string[])["reps", "seed", "weak-iv-test"])
        {
            if (_host.Local(StataWords.Option(name)) is { Length: > 0 } text) options = options.With(name, text);
        }

        return options;
    }

    private void RequireSameEstimates(FitResult fit)
    {
        double[] before = Array.ConvertAll(_command.Macros.List("(numbers)"), Macros.ToNumber);
        double[] after = Numbers(fit);
        bool same = before.Length == after.Length
            && before[0] == after[0]
            && before.Zip(after).All(pair => Math.Abs(pair.First - pair.Second) <= Tolerance * (1 + Math.Abs(pair.First)));
        if (same) return;
        string message = "The model's data have changed since it was fitted, and now give other estimates; fit it again. "
            + "The option generate() saves the fitted values at once.";
        throw new StataException(ReturnCode.UnsuitableData, message);
    }

    /// <summary>Stores the predictions for the rows beyond the sample, and warns of those that have their data but no prediction.</summary>
    private IEnumerable<Note> Predict(FitResult fit, Equation[] equations, int[] observations)
    {
        Table data = _command.Read(_host, observations);
        IEnumerable<string> terms = _command.Terms.Regressors.Where(term => !term.IsOmitted).Select(term => term.Name);
        string[] needed = [.. terms, .. _command.Ids.Effects.SelectMany(set => set.Variables.Concat(set.Slope))];
        if (!needed.All(data.Has)) return [];

        double[] predicted = [];
        foreach ((int index, Equation equation) in equations.Index())
        {
            predicted = fit.Predict(data, equation.Tau);
            _host.Store(Output(index), observations, predicted);
        }

        var incomplete = new bool[observations.Length];
        foreach (string name in needed) data[name].FlagMissing(incomplete);
        int unidentified = predicted.Where((value, row) => double.IsNaN(value) && !incomplete[row]).Count();
        string text = $"No prediction for {Words.Count(unidentified, "row")} outside the sample: the fit has no effect for a level, "
            + "or the sample does not identify the sum of the row's effects.";
        return unidentified == 0 ? [] : [Note.Warning("prediction-not-identified", text)];
    }
}
