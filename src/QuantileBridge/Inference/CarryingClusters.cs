using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>
/// The number of clusters that carry each slope in effect: many clusters do not help a term that varies in a few of them.
/// A panel's units count too, since errors that ignore them can then be checked against no clustered ones.
/// </summary>
internal sealed class CarryingClusters
{
    /// <summary>The number of clusters' worth of rows that a tail needs, unless each cluster has enough rows in it.</summary>
    public const int TailClusters = 10;

    private const int TailRowsPerCluster = 5;

    /// <summary>A term that so many clusters carry has a steady clustered error.</summary>
    private const int Many = 30;

    /// <summary>Where units are not clustered, their number matters only when under this share of them carry a term.</summary>
    private const double EvenShareOfUnits = 0.5;

    private readonly Dictionary<string, Carriers> _byTerm = [];
    private readonly bool _isClustered;

    public CarryingClusters(Design design, Workers workers)
    {
        Sample sample = design.Sample;
        _isClustered = sample.Clusters.Length > 0;
        IEnumerable<Grouping> blocks = _isClustered ? sample.Clusters : design.Effects.Sets.Take(1);
        Grouping[] groupings = [.. blocks.Where(grouping => grouping.Count >= VarianceCheck.FewestUnits)];
        if (groupings.Length == 0) return;

        foreach (TermShares shares in TermShares.OfSlopes(design, groupings.Length, workers))
        {
            Carriers In(Grouping grouping) => new(shares.EffectiveClusters(grouping), grouping.Count, sample.Observations / grouping.Count);
            _byTerm[shares.Term] = groupings.Select(In).MinBy(carriers => carriers.Effective);
        }
    }

    private string What => _isClustered ? "clusters" : "units";

    /// <summary>Rows that move together enter a tail together, so small clusters fill it with a few episodes.</summary>
    public static bool FillThinly(double tail, double clusters, double rowsEach) =>
        tail * clusters < TailClusters && tail * rowsEach < TailRowsPerCluster;

    /// <summary>Whether some term has few enough for its errors to be worth measuring.</summary>
    public bool HasDoubt(IEnumerable<double> taus) =>
        _byTerm.Values.Where(Matters).Any(carriers => carriers.Effective < Many || taus.Any(carriers.IsThinAt));

    public void ReportFew(IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        bool HasFew(Coefficient slope) => _byTerm.TryGetValue(slope.Term, out Carriers carriers) && carriers.Effective < TermShares.Few;
        string[] terms = [.. coefficients.Where(slope => slope.StandardError > 0 && HasFew(slope)).Select(slope => slope.Term).Distinct()];
        if (terms.Length == 0) return;

        string text = $"Fewer than {TermShares.Few} {What} carry the variation of {Words.Names(terms)} in effect, so analytic standard "
            + $"errors can be far too small; compare with vcov 'bootstrap', and with fits that leave those {What} out.";
        context.Report(Note.Warning("few-carrying-clusters", text) with { Terms = terms });
    }

    /// <summary>Warns of the slopes whose own clusters fill the tail thinly, unless a wider warning covers them.</summary>
    public void ReportThinTails(IEnumerable<Coefficient> coefficients, FitContext context)
    {
        const string code = "few-tail-clusters";
        double[] covered = [.. context.Notes.Where(note => note.Code == code).SelectMany(note => note.Taus)];
        Coefficient[] thin = [.. coefficients.Where(slope => IsThin(slope) && !covered.Contains(slope.Tau!.Value))];
        if (thin.Length == 0) return;

        string[] terms = [.. thin.Select(slope => slope.Term).Distinct()];
        string text = $"the {What} that carry {Words.Names(terms)} put fewer rows in the tail than {TailClusters} of them have. "
            + $"If errors are correlated within {What}, these analytic standard errors are too small; prefer vcov 'bootstrap'.";
        context.ReportAt(thin.Select(slope => slope.Tau!.Value).Distinct(), Note.Warning(code, text) with { Terms = terms });
    }

    private bool IsThin(Coefficient slope)
    {
        if (slope is not { Block: Block.Quantile, Tau: { } tau, StandardError: > 0 }) return false;
        if (!_byTerm.TryGetValue(slope.Term, out Carriers carriers)) return false;
        return Matters(carriers) && carriers.Effective >= TermShares.Few && carriers.IsThinAt(tau);
    }

    private bool Matters(Carriers carriers) => _isClustered || carriers.Effective < EvenShareOfUnits * carriers.All;

    private readonly record struct Carriers(double Effective, int All, double RowsEach)
    {
        public bool IsThinAt(double tau) => FillThinly(Tails.ShareBeyond(tau), Effective, RowsEach);
    }
}
