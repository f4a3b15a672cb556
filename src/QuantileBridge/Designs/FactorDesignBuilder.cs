using QuantileBridge.Effects;
using QuantileBridge.Formulas;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Designs;

/// <summary>
/// Builds a design whose factors stay sparse. It keeps and drops the columns that <see cref="DesignBuilder"/> would, in the order
/// of the formula, and then puts the dummies first so that the other columns can be made orthogonal to them.
/// </summary>
internal sealed class FactorDesignBuilder(Encoding encoding, FactorTerm[] factors, Frame frame, Sample sample, FitContext context)
{
    private readonly Absorber _absorber = new(sample.Effects, sample.Weights);
    private readonly Workers _workers = context.Workers;

    /// <summary>Null when the dense design has to serve; nothing has then been reported.</summary>
    public Design? TryBuild()
    {
        FitContext held = context.Quiet();
        var whole = new DesignBuilder(encoding, frame, sample, held, _absorber);
        Outcome outcome = whole.ReadOutcome();
        DummyBasis basis = BasisOf([.. encoding.Exogenous]);
        if (!basis.IsDecisive(_workers)) return null;

        Feature[] all = [.. encoding.Exogenous, .. encoding.Instruments, .. encoding.Endogenous];
        NetColumn[] others = NetOf(basis, whole.FillAndAbsorb([.. all.Except(basis.Dummies.Features)]));
        Dictionary<Feature, DesignColumn> summaries = Summaries(basis, others).ToDictionary(column => column.Feature);
        HashSet<Feature> kept = [.. whole.Choose(Array.ConvertAll(all, feature => summaries[feature])).Features];
        if (!basis.Dummies.Features.Any(feature => !feature.IsIntercept && kept.Contains(feature))) return null;

        others = Array.FindAll(others, other => kept.Contains(other.Column.Feature));
        if (!basis.Dummies.Features.All(kept.Contains))
        {
            basis = BasisOf(kept);
            others = NetOf(basis, whole.FillAndAbsorb(Array.ConvertAll(others, other => other.Column.Feature)));
        }

        if (!SpansConstant(basis.Dummies) || basis.Factor.Any(column => column[^1] == 0)) return null;
        Design slopes = SlopesOf(others, outcome);
        if (slopes.Dropped.Count > 0) return null;

        foreach (Note note in held.Notes) context.Report(note);
        double[] OnDummies(Feature feature) => others.First(other => other.Column.Feature == feature).OnDummies;
        return whole.WithOmissions(Join(new FactorParts(basis, slopes, Array.ConvertAll(slopes.Features, OnDummies), _workers)));
    }

    private DummyBasis BasisOf(HashSet<Feature> wanted) => new(new Dummies(factors, wanted, sample), sample, _absorber, _workers);

    /// <summary>Only then do the factors span no more when their base levels get effects too.</summary>
    private bool SpansConstant(Dummies dummies) =>
        dummies.HasIntercept || sample.Effects.Any || dummies.Sets.Any(set => !set.Codes.Contains(0));

    private NetColumn[] NetOf(DummyBasis basis, DesignColumn[] columns)
    {
        NetColumn[] net = _workers.Map(columns.Length, Math.Min(sample.Length, 100_000), (j, _) =>
            new NetColumn(columns[j], basis.TakeOut(columns[j].Values)));
        DesignBuilder.Summarise(columns, sample, _workers);
        return net;
    }

    /// <summary>Stand-ins for all the columns, with their inner products from before the dummies were taken out.</summary>
    private static IEnumerable<DesignColumn> Summaries(DummyBasis basis, NetColumn[] others)
    {
        foreach ((int j, Feature dummy) in basis.Dummies.Features.Index())
        {
            double share = basis.Shares[j];
            double negligible = DesignBuilder.Negligible(share, Math.Sqrt(Math.Max(share * (1 - share), 0)));
            yield return new DesignColumn(dummy, [], dummy.IsIntercept ? 0 : share, negligible)
            {
                Projection = basis.Projections[j],
                Summary = [.. basis.Factor[j], .. new double[basis.Width - j - 1 + others.Length]],
            };
        }

        foreach ((DesignColumn column, double[] onDummies) in others)
            yield return column with { Summary = [.. basis.CoordinatesOf(onDummies), .. column.Summary] };
    }

    private Design SlopesOf(NetColumn[] others, Outcome outcome)
    {
        DesignColumn[] columns = Array.ConvertAll(others, other => other.Column);
        Feature[] Kept(Feature[] part) => [.. part.Intersect(columns.Select(column => column.Feature))];
        Encoding rest = encoding with { Exogenous = Kept(encoding.Exogenous), Instruments = Kept(encoding.Instruments) };
        return new DesignBuilder(rest, frame, sample, context.Quiet(), _absorber).Orthonormalise(columns, outcome);
    }

    private Design Join(FactorParts parts)
    {
        DummyBasis basis = parts.Basis;
        Design slopes = parts.Slopes;
        Feature[] features = [.. basis.Dummies.Features, .. slopes.Features];
        double[] FactorOf(double[] own, int j) => [.. basis.CoordinatesOf(parts.OnDummies[j]), .. own];

        Feature[] intercept = basis.Dummies.HasIntercept ? [Feature.Intercept] : [];
        Dictionary<Feature, int> positions = features.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        IEnumerable<Feature> reported = intercept.Union(encoding.Endogenous).Union(encoding.Exogenous).Where(positions.ContainsKey);
        return slopes with
        {
            Parts = parts,
            Features = features,
            ReportOrder = [.. reported.Select(feature => positions[feature])],
            Factor = [.. basis.Factor, .. slopes.Factor.Select(FactorOf)],
            Projections = [.. basis.Projections, .. slopes.Projections],
            Means = [.. basis.Shares.Select((share, j) => features[j].IsIntercept ? 0 : share), .. slopes.Means],
            FirstStage = slopes.FirstStage is { } stage ? stage with { Width = stage.Width + basis.Width } : null,
        };
    }

    /// <summary>A column from which the effects and the dummies have been taken, and its coefficients on the dummies.</summary>
    private sealed record NetColumn(DesignColumn Column, double[] OnDummies);
}
