using QuantileBridge.Validation.Support;

namespace QuantileBridge.Validation.RealData;

/// <summary>An application's data as plain numeric columns, and its model in their names. R holds both too, as d and model.</summary>
internal sealed class Subject
{
    private readonly string[] _micro;

    public Subject(Application application)
    {
        Application = application;
        string source = application.IsSharedFile ? $"shared_data({R.Text(Places.Shared("data/" + application.Data))})" : application.Data;
        string parts = R.Names([application.Exogenous, application.Endogenous, application.Instruments, application.Micro]);
        string weights = Optional(application.Weights);
        Data = R.Data($"plain_columns({source}, {R.Text(application.Outcome)}, {parts}, {R.Names(application.Ids)}, {weights})");

        R.Run("model <- setNames(attr(d, 'parts'), c('exogenous', 'endogenous', 'instruments', 'micro'))");
        R.Run($"model$effects <- {R.Names(application.Effects)}; model$group <- {Optional(application.Group)}; model$weights <- {weights}");
        string[] exogenous = R.Texts("model$exogenous");
        string[] instruments = R.Texts("model$instruments");
        Endogenous = R.Texts("model$endogenous");
        _micro = R.Texts("model$micro");
        Columns = ["y", .. Endogenous, .. exogenous, .. instruments, .. _micro];

        Formula = "y ~ " + Sum(exogenous);
        if (application.Effects.Length > 0) Formula += " | " + Sum(application.Effects);
        if (Endogenous.Length > 0) Formula += $" | {Sum(Endogenous)} ~ {Sum(instruments)}";
    }

    public Application Application { get; }

    public Table Data { get; }

    public string Formula { get; }

    public string[] Endogenous { get; }

    /// <summary>The columns that have units: the outcome, the terms and the instruments.</summary>
    public string[] Columns { get; }

    /// <summary>The options of a fit at the given taus, or else at every one, on one thread.</summary>
    public string[] Settings(string variance, int reps = 0, double[]? taus = null)
    {
        taus ??= Application.Taus;
        List<string> settings = ["tau=" + string.Join(',', taus.Select(Words.Exact)), "vcov=" + variance, "threads=1"];
        if (variance == "bootstrap") settings.AddRange([$"reps={reps}", "seed=1"]);
        if (Application.ClusterFor(variance) is { } cluster) settings.Add("cluster=" + cluster);
        if (Application.Weights is { } weights) settings.Add("weights=" + weights);
        if (Application.Group is { } group) settings.AddRange(["group=" + group, "micro=" + Sum(_micro)]);
        return [.. settings];
    }

    /// <summary>The options of the other methods that suit the model: smoothing, and in a panel the jackknife over its periods.</summary>
    public Dictionary<string, string[]> OtherMethods()
    {
        Dictionary<string, string[]> methods = [];
        string[] plain = Settings(Application.Cluster is null ? "robust" : "cluster");
        if (Application.Estimator is Estimator.Qr or Estimator.IvQr) methods["smoothed"] = [.. plain, "method=smooth"];
        if (Application is { Effects.Length: > 0, Group: null }) methods["jackknife"] = [.. plain, "jackknife", "time=period"];
        return methods;
    }

    public FitResult Fit(Table data, params string[] settings) => data.Fit(Application.Estimator, Formula, settings);

    /// <summary>The coefficients that the literature reports: the slopes at each decile.</summary>
    public static IEnumerable<Coefficient> Slopes(FitResult fit) =>
        fit.Coefficients.Where(coefficient => coefficient.Block == Block.Quantile && coefficient.Term != "(Intercept)");

    private static string Sum(string[] terms) => terms.Length == 0 ? "1" : string.Join(" + ", terms);

    private static string Optional(string? name) => R.Names(name is null ? [] : [name]);
}
