using System.Globalization;
using System.Text.RegularExpressions;

namespace QuantileBridge.Stata;

/// <summary>
/// The call of qbridge_p.ado. For each new variable it gives the options of <c>_predict</c>, and an expression in that result,
/// the fitted values and the outcome.
/// </summary>
internal sealed partial class Prediction
{
    private static readonly Statistic[] Statistics =
    [
        new("XB", Kind.Linear, "Linear prediction"),
        new("STDP", Kind.Error, "S.E. of the prediction"),
        new("STDDP", Kind.ErrorOfDifference, "S.E. of the difference"),
        new("DIFFerence", Kind.Difference, "Difference in linear predictions"),
        new("XBD XBU", Kind.Fitted, "Linear prediction with the effects"),
        new("D U", Kind.Effects, "Sum of the effects"),
        new("Residuals E", Kind.Residuals, "Residuals"),
        new("DResiduals UE", Kind.EffectsAndResiduals, "Effects and residuals"),
    ];

    private readonly Host _host;
    private readonly Macros _macros;
    private readonly Statistic _statistic;

    /// <summary>The equations that have fitted values.</summary>
    private readonly string[] _predicting;

    public Prediction(Host host)
    {
        _host = host;
        _macros = new Macros(host);
        _predicting = _macros.List("predicting");
        Statistic[] asked = [.. Tokens.Options(_macros["options"]).Select(Find).Distinct()];
        if (asked.Length > 1) throw new InputException("Only one statistic may be requested.");
        if (asked.Length == 0) host.Display("{txt}(option {bf:xb} assumed; linear prediction)\n");
        _statistic = asked.FirstOrDefault(Statistics[0]);
        if (_statistic.Kind is Kind.Residuals or Kind.EffectsAndResiduals && _macros.Has("noresiduals"))
            throw new InputException("This model is not fitted to the outcome of each row, so a row has no residual.");
        if (_statistic.Kind is Kind.Effects && _macros.Has("rearranged"))
            throw new InputException("After rearrange, xbd is not xb plus the effects; save those with absorb(name=variable).");
    }

    private enum Kind
    {
        Linear,
        Error,
        ErrorOfDifference,
        Difference,
        Fitted,
        Effects,
        Residuals,
        EffectsAndResiduals,
    }

    /// <summary>Every statistic but xb, for e(marginsnotok).</summary>
    public static string NotForMargins => string.Join(' ', Statistics.Skip(1).Select(statistic => statistic.Names));

    private bool ComparesTwo => _statistic.Kind is Kind.Difference or Kind.ErrorOfDifference;

    /// <summary>Effects and rearranged values are not kept in e(), so the model is fitted again for them.</summary>
    private bool Refits =>
        _statistic.Kind is Kind.Fitted or Kind.Effects or Kind.Residuals
        && (_macros.Has("absorbed") || _macros.Has("rearranged"));

    /// <summary>A mean fit's one equation has no name in e(b).</summary>
    public static string Selecting(string statistic, string equation) =>
        equation == "mean" ? statistic : $"{statistic} equation({equation})";

    public void Plan()
    {
        (string type, string[] names, bool forEveryEquation) = Targets();
        string[] equations = forEveryEquation ? EveryEquation(names.Length) : ChosenEquations();
        _host.SetLocal("type", type);
        _host.SetLocal("names", names);
        _host.SetLocal("refits", Refits);
        _host.SetLocal("second", _statistic.Kind == Kind.Difference ? Selecting("xb", equations[1]) : "");
        for (int i = 0; i < names.Length; i++)
        {
            string equation = _statistic.Kind == Kind.ErrorOfDifference ? string.Join(',', equations) : equations[i];
            _host.SetLocal($"first{i + 1}", LinearOptions(equation));
            _host.SetLocal($"expression{i + 1}", Expression(equation));
            _host.SetLocal($"label{i + 1}", $"{_statistic.Label} ({(ComparesTwo ? string.Join(" - ", equations) : equation)})");
        }
    }

    private static Statistic Find(Suboption option) =>
        Array.Find(Statistics, statistic => option.Argument is null && Macros.Split(statistic.Names).Any(option.Is))
        ?? throw new InputException($"predict has no option {Words.Quote(option.Name)} after qbridge.");

    private (string Type, string[] Names, bool ForEveryEquation) Targets()
    {
        Match match = NewVariables().Match(_macros["anything"]);
        if (!match.Success) throw new InputException("predict takes a new variable, one for each quantile, or a stub followed by *.");
        string type = match.Groups["type"].Value;
        if (match.Groups["stub"] is { Success: true, Value: var stub })
            return (type, [.. Enumerable.Range(1, _predicting.Length).Select(number => $"{stub}{number}")], true);
        string[] names = Macros.Split(match.Groups["names"].Value);
        if (names.Distinct().Count() < names.Length) throw new InputException("predict was given the same name twice.");
        return (type, names, names.Length > 1);
    }

    private string[] EveryEquation(int names)
    {
        if (_macros.Has("equation") || ComparesTwo)
            throw new InputException("With equation(), stddp or difference, name one new variable.");
        if (names == _predicting.Length) return _predicting;
        int code = names < _predicting.Length ? ReturnCode.TooFewVariables : ReturnCode.TooManyVariables;
        throw new StataException(code, $"Name one new variable, or one for each of {string.Join(' ', _predicting)}.");
    }

    /// <summary>The default is the first quantile.</summary>
    private string[] ChosenEquations()
    {
        string[] chosen = Array.ConvertAll(Macros.Split(_macros["equation"].Replace(',', ' ')), FindEquation);
        if (ComparesTwo && chosen.Length != 2) throw new InputException("stddp and difference need two equations: equation(q75,q25).");
        if (!ComparesTwo && chosen.Length > 1) throw new InputException("Only stddp and difference take two equations.");
        return chosen.Length == 0 ? _predicting[..1] : chosen;
    }

    /// <summary>By its name, or by its position in e(b), as in #2.</summary>
    private string FindEquation(string typed)
    {
        string[] all = [.. _macros.List("equations").Distinct().Select(name => name == "_" ? "mean" : name)];
        bool isPosition = int.TryParse(typed.AsSpan(1), CultureInfo.InvariantCulture, out int position) && typed[0] == '#';
        string? name = isPosition ? all.ElementAtOrDefault(position - 1) : typed;
        string[] allowed = _statistic.Kind is Kind.Linear or Kind.Error || ComparesTwo ? all : _predicting;
        if (name is not null && allowed.Contains(name)) return name;
        string message = $"{Words.Quote(typed)} is not one of the equations {string.Join(' ', allowed)}.";
        throw new StataException(ReturnCode.NoSuchEquation, message);
    }

    /// <summary>Empty when the expression has no use for <c>_predict</c>.</summary>
    private string LinearOptions(string equation) => _statistic.Kind switch
    {
        Kind.Error => Selecting("stdp", equation),
        Kind.ErrorOfDifference => Selecting("stddp", equation),
        Kind.Fitted or Kind.Residuals when Refits => "",
        _ => Selecting("xb", equation),
    };

    private string Expression(string equation)
    {
        string linear = _macros["linear"];
        string fitted = Refits ? _macros.List("outputs")[Array.IndexOf(_predicting, equation)] : linear;
        return _statistic.Kind switch
        {
            Kind.Difference => $"{linear} - {_macros["other"]}",
            Kind.Fitted => fitted,
            Kind.Effects => $"{fitted} - {linear}",
            Kind.Residuals => $"{_macros["depvar"]} - {fitted}",
            Kind.EffectsAndResiduals => $"{_macros["depvar"]} - {linear}",
            _ => linear,
        };
    }

    [GeneratedRegex(@"^((?<type>byte|int|long|float|double)[\s(]+)?((?<stub>\w+)\*|(?<names>\w+(\s+\w+)*))\s*\)?$")]
    private static partial Regex NewVariables();

    /// <summary>The names are those of reghdfe and of xtreg, with the capitals of <c>syntax</c>.</summary>
    private sealed record Statistic(string Names, Kind Kind, string Label);
}
