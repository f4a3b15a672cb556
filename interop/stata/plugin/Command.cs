using QuantileBridge.Hosting;
using QuantileBridge.Options;

namespace QuantileBridge.Stata;

/// <summary>A command whose lists Stata has expanded, as a model of the core's.</summary>
internal sealed class Command
{
    /// <summary>Kept from one reading to the next, so that an id has the same label inside the sample and outside it.</summary>
    private readonly Dictionary<string, ByteLabels> _labels = [];

    public Command(Macros macros)
    {
        Macros = macros;
        Ids = Identifiers.Expanded(macros);
        Terms = new TermLists(macros);
        Model = new Model(EstimatorOf(macros), Formula(), StataOptions.Read(macros, Ids, Terms));
        IEnumerable<string> columns = TermLists.Passed.SelectMany(list => macros.List(list + "_names"));
        string[] weight = Model.Options.Weights is { } name ? [name] : [];
        Inputs = [Outcome, .. columns, .. macros.List("idvars"), .. weight];
    }

    public Macros Macros { get; }

    public Identifiers Ids { get; }

    public TermLists Terms { get; }

    public Model Model { get; }

    public string Outcome => Macros["depvar"];

    /// <summary>The local is set by noconstant.</summary>
    public bool WantsConstant => !Macros.Has("constant");

    /// <summary>The names of the variables that a call starts with. The sample marker and any outputs follow them.</summary>
    public string[] Inputs { get; }

    /// <summary>The position of the sample marker among the variables of a call.</summary>
    public int Marker => Inputs.Length + 1;

    public static Estimator EstimatorOf(Macros macros) => new OptionText("estimator", macros["estimator"]).Choice<Estimator>();

    /// <summary>Fits on another thread, while Stata's own watches for Break.</summary>
    public static FitResult Fit(Host host, Model model, Table data)
    {
        var log = new ProgressLog(host.Display);
        return Supervised.Run((progress, cancellation) => model.Fit(data, progress, cancellation), log.Show, host.ShouldStop);
    }

    public Table Read(Host host, int[] observations)
    {
        var table = new Table();
        HashSet<string> needed = [.. Model.Columns, .. Macros.List("idvars")];
        foreach ((int index, string name) in Inputs.Index())
        {
            if (!needed.Remove(name)) continue;
            if (host.ShouldStop()) throw new OperationCanceledException();
            if (host.IsString(index + 1)) table.Add(name, host.Strings(index + 1, observations, LabelsOf(name)));
            else table.Add(name, RareOnes.Compact(host.Numbers(index + 1, observations)));
        }

        return table;
    }

    /// <summary>What the door knows about the command and the core does not.</summary>
    public IEnumerable<Note> Notes() => Pooled() is { } pooled ? [pooled] : Ids.Notes;

    /// <summary>The xt commands take their effects from xtset, so a user of them may expect the same here.</summary>
    private Note? Pooled()
    {
        string panel = Macros["xtpanel"];
        bool hasDummies = Terms.Exogenous.Any(term => term.Name != panel && term.Variables.SequenceEqual([panel]));
        if (panel.Length == 0 || Ids.Effects.Length > 0 || hasDummies || Model.Options.Group is not null) return null;
        string text = $"The data are xtset, but this fit is pooled; for fixed effects add absorb({panel}).";
        return Note.Info("pooled-panel", text) with { Terms = [panel] };
    }

    private ByteLabels LabelsOf(string variable) =>
        _labels.TryGetValue(variable, out ByteLabels? labels) ? labels : _labels[variable] = new ByteLabels();

    private string Formula()
    {
        List<string> parts = [$"{TermLists.Quote(Outcome)} ~ {TermLists.Sum(Terms.Exogenous)}{(WantsConstant ? "" : " + 0")}"];
        if (Ids.Effects.Length > 0) parts.Add(string.Join(" + ", Ids.Effects.Select(set => set.Formula)));
        if (Terms.Endogenous.Length > 0) parts.Add($"{TermLists.Sum(Terms.Endogenous)} ~ {TermLists.Sum(Terms.Instruments)}");
        return string.Join(" | ", parts);
    }
}
