using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators.MdQr;

/// <summary>
/// The data of the second stage. Within a group every column of that stage lies in the span of its k first-stage terms, so k
/// rows can stand in for all of the group's: they have the same weighted sum of every product of two such columns. The
/// estimates, and the clustered sums of the scores, are then those of the whole sample.
/// </summary>
internal sealed record StandIns : Source
{
    private readonly GroupedRows _rows;
    private readonly GroupSummary[] _groups;

    /// <summary>For each stand-in, a row of the table that lies in its group.</summary>
    private readonly int[] _represented;

    private StandIns(GroupedRows rows, GroupSummary[] groups, FitContext context)
        : base(rows.Frame.Table, rows.Formula, context)
    {
        _rows = rows;
        _groups = groups;
        Sample people = rows.ToSample();
        FlatTrends.Report(people.Effects, Formula, context);
        Usable = people;
        LeftOut = rows.LeftOut;
        GroupOf = [.. groups.SelectMany((group, index) => Enumerable.Repeat(index, group.Rank))];
        _represented = Array.ConvertAll(GroupOf, rows.FirstRow);
        Whole = SampleOf(people);

        bool hasConstant = Formula.Exogenous.Intercept || Formula.Effects.Count > 0;
        Shift = hasConstant ? DesignBuilder.CentralValue(Array.ConvertAll(groups, group => group.Mean.Level)) : 0;
        Quantiles = [.. Enumerable.Range(0, context.Options.Taus.Count).Select(t => Column(group => group.Quantiles[t], Shift))];
        Leverage = Column(group => group.Leverage, shift: 0);

        var table = new Table { { "mean", Column(group => group.Mean, Shift) } };
        Feature StandInFor(Feature feature, int j)
        {
            if (feature.IsIntercept) return feature;
            table.Add($"column{j}", Column(group => group.Features[j], shift: 0));
            return feature with { Parts = [new FeaturePart(new Name($"column{j}"), Level: null)] };
        }

        Feature[] features = [.. rows.Features.Select(StandInFor)];
        int exogenous = rows.Encoding.Exogenous.Length;
        int regressors = exogenous + rows.Encoding.Endogenous.Length;
        Columns = new Frame(table);
        Encoding = rows.Encoding with
        {
            Formula = Formula with { Outcome = new Name("mean") },
            Exogenous = features[..exogenous],
            Endogenous = features[exogenous..regressors],
            Instruments = features[^rows.Encoding.Instruments.Length..],
        };
    }

    /// <summary>The columns of the stand-ins.</summary>
    public Frame Columns { get; }

    /// <summary>The model on those columns. Its outcome is the first stage's least squares fit, less <see cref="Shift"/>.</summary>
    public Encoding Encoding { get; }

    /// <summary>The first stage's fit at each tau, less <see cref="Shift"/>.</summary>
    public double[][] Quantiles { get; }

    public double Shift { get; }

    /// <summary>The first stage's leverage, as far as the regressors explain it.</summary>
    public double[] Leverage { get; }

    /// <summary>The group of each stand-in.</summary>
    public int[] GroupOf { get; }

    /// <summary>Every stand-in. Their weights are frequencies that add up to the number of observations.</summary>
    public Sample Whole { get; }

    /// <summary>For each stand-in, its cluster of the first way.</summary>
    public int[] ClusterOf => field ??= ByTableRow(Whole, Whole.Clusters[0].Codes);

    public static StandIns Of(GroupedRows rows, GroupSummary[] groups, FitContext context)
    {
        if (groups.Length < 2)
        {
            throw new InputException(
                $"mdqr needs at least two groups with more rows than the first stage has terms, and there are {groups.Length}; "
                + "use fewer regressors that vary within groups, or larger groups.");
        }

        FirstStageDiagnostics.ReportTies(groups, context);
        FitOptions options = context.Options;
        if (options is { Cluster: null, Covariance: not Vcov.None })
        {
            Vcov vcov = options.Covariance == Vcov.Bootstrap ? Vcov.Bootstrap : Vcov.Cluster;
            options = options with { Cluster = [string.Join('^', options.Group!)], Vcov = vcov };
        }

        return new StandIns(rows, groups, context.With(options));
    }

    /// <summary>The stand-ins for the sample, or for a resample of its clusters.</summary>
    public Sample SampleFor(Sample people)
    {
        if (people.Copies is not { } copies) return Whole;
        double[] copiesOfRow = ByTableRow(people, copies);
        return Whole.Resample(Array.ConvertAll(Whole.Rows, standIn => copiesOfRow[_represented[standIn]]));
    }

    /// <summary>The estimate with the formula's own terms, and with residuals that are the outcome less the fitted quantile.</summary>
    public override Estimate OnEveryRow(Estimate estimate)
    {
        Feature[] standIns = [.. Encoding.Exogenous, .. Encoding.Endogenous];
        Feature[] own = _rows.Features;
        Feature OwnTerm(Feature standIn) => own[Array.IndexOf(standIns, standIn)];
        Feature[] features = Array.ConvertAll(estimate.Features, OwnTerm);
        var people = new PersonColumns(_rows.Frame, Usable!, Formula.Outcome, features, Context.Workers);
        double[][] EffectsOf(Equation equation) => Usable!.Effects.Imported(Whole.Effects.Exported(equation.Rows.Effects()));
        Equation OnPeople(Equation equation) => equation with { Rows = people.RowsOf(equation.Coefficients, EffectsOf(equation)) };
        return estimate with
        {
            Features = features,
            Equations = [.. estimate.Equations.Select(OnPeople)],
            Absorbed = [.. estimate.Absorbed.Select(term => term with { Feature = OwnTerm(term.Feature) })],
        };
    }

    private static T[] ByTableRow<T>(Sample sample, T[] values)
    {
        var byRow = new T[sample.TableRows];
        for (int i = 0; i < values.Length; i++) byRow[sample.Rows[i]] = values[i];
        return byRow;
    }

    private Sample SampleOf(Sample people)
    {
        int[] placeOfRow = ByTableRow(people, [.. Enumerable.Range(0, people.Length)]);
        int[] places = Array.ConvertAll(_represented, row => placeOfRow[row]);
        double toFrequency = people.Observations / people.TotalWeight;
        double[] weights = Array.ConvertAll(GroupOf, group => toFrequency * _groups[group].Weight / _groups[group].Rank);
        IEnumerable<Grouping> effects = people.Effects.InFormulaOrder.Select(set => set.Take(places));
        IEnumerable<Grouping> clusters = people.Clusters.Select(way => way.Take(places));
        double[]?[] slopes = [.. Formula.Effects.Select(effect => StandInsFor(effect.Slope))];
        return new Sample(places.Length, [.. Enumerable.Range(0, places.Length)], weights, isFrequency: true, effects, clusters, slopes);
    }

    private double[]? StandInsFor(Slope? slope)
    {
        if (slope is null) return null;
        int j = Array.FindIndex(_rows.Features, feature => feature.Parts is [{ Variable: Slope other }] && other.Text == slope.Text);
        return Column(group => group.Features[j], shift: 0);
    }

    /// <summary>Like the basis, the k discrete cosines on k points are orthonormal, and the first is constant.</summary>
    private double[] Column(Func<GroupSummary, Spanned> function, double shift)
    {
        var column = new double[GroupOf.Length];
        int row = 0;
        foreach (GroupSummary group in _groups)
        {
            (double level, double[] coordinates) = function(group);
            for (int point = 0; point < group.Rank; point++)
            {
                double value = coordinates.Length > 0 ? coordinates[0] : 0;
                double angle = Math.PI * (point + 0.5) / group.Rank;
                for (int j = 1; j < coordinates.Length; j++) value += coordinates[j] * Math.Sqrt(2) * Math.Cos(j * angle);
                column[row++] = level - shift + value;
            }
        }

        return column;
    }
}
