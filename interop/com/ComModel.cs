using System.Runtime.InteropServices;
using QuantileBridge.Data;
using QuantileBridge.Hosting;
using QuantileBridge.Options;

namespace QuantileBridge.Com;

/// <summary>
/// The COM class behind <c>CreateObject("QuantileBridge.Model")</c>. R and Python ask for IDispatch as they create it, which the
/// runtime grants only to a class with a class interface.
/// </summary>
[ComVisible(true)]
[Guid("6B1F3C52-8E47-4D0A-9C35-2A7E51D4B902")]
[ProgId("QuantileBridge.Model")]
[ClassInterface(ClassInterfaceType.AutoDispatch)]
[ComDefaultInterface(typeof(IModel))]
public sealed class ComModel : IModel
{
    /// <summary>vbObjectError + 514 and + 515: the command line's exit codes 2 and 3, in the range left to servers.</summary>
    private const int BadInput = unchecked((int)0x80040202);
    private const int EstimationFailed = unchecked((int)0x80040203);

    private static readonly string[] CoefficientFields =
        ["block", "tau", "term", "estimate", "std_error", "p_value", "conf_low", "conf_high"];
    private static readonly string[] BandFields = ["band_low", "band_high"];
    private static readonly string[] Formats = ["text", "json", "csv", "markdown", "latex"];

    private readonly List<Note> _readingNotes = [];
    private readonly List<Note> _predictionNotes = [];
    private readonly Settings<FitOptions> _options = new();
    private readonly Settings<ReadOptions> _reading = new();
    private Table _data = [];
    private Fitted? _result;

    /// <inheritdoc/>
    public string Version => typeof(Model).Assembly.GetName().Version!.ToString(3);

    private Fitted Result => _result ?? throw new InputException("There is no result; call Fit first.");

    private Note[] AllNotes => [.. _readingNotes.Union(Result.Fit.Notes), .. _predictionNotes];

    /// <inheritdoc/>
    public void SetData(object source) => Guard(() =>
    {
        ForgetData();
        _data = Read(Ranges.Unwrap(source), _readingNotes);
    });

    /// <inheritdoc/>
    public void AddColumn(string name, object values) =>
        Guard(() => _data.Add(name ?? "", Variants.ToColumn(name ?? "", Ranges.Unwrap(values), Reporting(_readingNotes))));

    /// <inheritdoc/>
    public void SetOption(string name, object value) => Guard(() =>
    {
        object? given = Ranges.Unwrap(value);
        OptionSpec option = OptionTable.Find(name ?? "");

        // Empty text sets a flag, as it does at the command line.
        if (given is null or DBNull || (given is "" && option.Value is not null))
        {
            _options.Unset(option.Name);
        }
        else if (option.Name == OptionTable.GroupData)
        {
            Table table = Read(given, _readingNotes);
            _options.Set(option.Name, options => options with { GroupData = table });
        }
        else
        {
            string text = Variants.ToText(given);
            _options.Set(option.Name, options => options.With(option.Name, text));
        }
    });

    /// <inheritdoc/>
    public void SetReadOption(string name, object value) => Guard(() =>
    {
        name ??= "";
        if (Ranges.Unwrap(value) is { } given and not DBNull)
        {
            string text = Variants.ToText(given);
            _reading.Set(name, options => options.With(name, text));
        }
        else if (!_reading.Unset(name))
        {
            RequireReadOption(name);
        }
    });

    /// <inheritdoc/>
    public void Clear()
    {
        ForgetData();
        _options.Clear();
        _reading.Clear();
    }

    /// <inheritdoc/>
    public void Fit(string estimator, string formula) => Guard(() =>
    {
        // A failed fit must not leave the last one's numbers to be read.
        _result = null;
        _predictionNotes.Clear();
        Estimator chosen = new OptionText("estimator", estimator ?? "").Choice<Estimator>();
        FitResult fit = new Model(chosen, formula ?? "", _options.Value).Fit(_data);
        _result = new Fitted(fit, ResultFields.Of(fit));
    });

    /// <inheritdoc/>
    public object Coefficients() => Guard(() =>
    {
        string[] names = Result.Fit.Options.Bands ? [.. CoefficientFields, .. BandFields] : CoefficientFields;
        return Variants.FromColumns(Array.ConvertAll(names, object?[] (name) => [name, .. Variants.From(Result.Fields[name])]));
    });

    /// <inheritdoc/>
    public object Covariance() => Guard(() =>
    {
        double[][] joint = Result.Fit.Joint ?? throw new InputException("The fit has no covariance, because vcov was 'none'.");
        return Variants.FromColumns(Array.ConvertAll(joint, Variants.From));
    });

    /// <inheritdoc/>
    public object Notes() => Guard(object[] () => [.. AllNotes.Select(note => note.Text)]);

    /// <inheritdoc/>
    public object Diagnostics() => Guard(() => Variants.From(AllNotes));

    /// <inheritdoc/>
    public object Field(string name) => Guard(() => Variants.From(Result.Fields[name ?? ""]));

    /// <inheritdoc/>
    public string Report(string format) => Guard(() => Formats.Contains(format)
        ? Result.Fields[format].Texts![0]!
        : throw new InputException($"A report is one of {string.Join(", ", Formats)}."));

    /// <inheritdoc/>
    public object Predict(object source) => Guard(() =>
    {
        _predictionNotes.Clear();
        Table data = Read(Ranges.Unwrap(source), _predictionNotes);
        FitResult fit = Result.Fit;
        IEnumerable<double?> taus = fit.Quantiles.Select(quantile => (double?)quantile.Tau).DefaultIfEmpty();
        double[][] predictions = [.. taus.Select(tau => fit.Predict(data, tau))];
        int missing = predictions[0].Count(double.IsNaN);
        string text = $"No prediction for {Words.Count(missing, "row")}: a value is missing, the fit never saw a level, "
            + "or the sample does not identify the sum of the row's effects.";
        if (missing > 0) _predictionNotes.Add(Note.Warning("prediction-not-identified", text));
        return Variants.FromColumns(Array.ConvertAll(predictions, Variants.From));
    });

    private static void Guard(Action call) => Guard(() =>
    {
        call();
        return 0;
    });

    private static T Guard<T>(Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception error)
        {
            bool unknownField = error.GetType() == typeof(ArgumentException);
            int code = error is InputException || unknownField ? BadInput : EstimationFailed;
            throw new ComError(unknownField ? error.Message : Failure.Describe(error), code);
        }
    }

    /// <summary>The readers keep no list of their options, so one is tried, and a refusal of its value shows that it exists.</summary>
    private static void RequireReadOption(string name)
    {
        try
        {
            _ = new ReadOptions().With(name, "");
        }
        catch (InputException error) when (error.Message.StartsWith("The option", StringComparison.Ordinal))
        {
        }
    }

    private void ForgetData()
    {
        _data = [];
        _result = null;
        _readingNotes.Clear();
    }

    private ReadOptions Reporting(List<Note> notes) => _reading.Value with { OnDiagnostic = notes.Add, Threads = _options.Value.Threads };

    private Table Read(object? source, List<Note> notes) =>
        source is string path ? DataFile.Read(path, Reporting(notes)) : Variants.ToTable(source, Reporting(notes));

    private sealed record Fitted(FitResult Fit, Fields Fields);

    /// <summary>The runtime passes the message, the source and the code on as the COM error.</summary>
    private sealed class ComError : Exception
    {
        public ComError(string message, int code)
            : base(message)
        {
            HResult = code;
            Source = "QuantileBridge";
        }
    }
}
