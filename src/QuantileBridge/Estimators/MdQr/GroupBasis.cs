using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Groups;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.MdQr;

/// <summary>A function on a group's rows that its regressors span: a level, plus coordinates in the group's basis.</summary>
internal sealed record Spanned(double Level, double[] Coordinates);

/// <summary>All that the second stage needs of one group.</summary>
/// <param name="Weight">The total weight of its rows.</param>
/// <param name="Features">The regressors, then the instruments.</param>
/// <param name="Mean">The least squares fit of the outcome.</param>
/// <param name="Quantiles">Its fit at each tau.</param>
internal sealed record GroupSummary(double Weight, Spanned[] Features, Spanned Mean, Spanned[] Quantiles)
{
    /// <summary>The least squares fit of the rows' leverage.</summary>
    public required Spanned Leverage { get; init; }

    /// <summary>Whether at some tau other coefficients fit equally well.</summary>
    public bool Tied { get; init; }

    /// <summary>Whether the fit at each tau passes through a mass of rows; not known of fits that were made elsewhere.</summary>
    public bool[]? AtMass { get; init; }

    public int Rank => Mean.Coordinates.Length;
}

/// <summary>Orthonormal columns, the constant first, that span the regressors on the rows of one group.</summary>
internal sealed class GroupBasis
{
    private readonly Frame _frame;
    private readonly Workers _workers;
    private readonly double[][] _columns;
    private readonly Spanned[] _features;

    /// <summary>The first <paramref name="regressors"/> features make the basis. The others are instruments.</summary>
    public GroupBasis(Frame frame, Sample rows, Feature[] features, int regressors, Workers workers)
    {
        _frame = frame;
        _workers = workers;
        Rows = rows;

        // Measured from its first value, a group-level column is zero and needs no more work.
        double[][] values = Array.ConvertAll(features, feature => feature.Evaluate(frame, rows));
        double[] levels = Array.ConvertAll(values, column => column[0]);
        foreach ((double[] column, double level) in values.Zip(levels)) TensorPrimitives.Subtract(column, level, column);
        int[] varying = [.. Enumerable.Range(0, features.Length).Where(j => values[j].AsSpan().ContainsAnyExcept(0))];

        double[] constant = Feature.Intercept.Evaluate(frame, rows);
        double[][] summaries = Triangle.Factor([constant, .. varying.Select(j => values[j])], rows.Weights, workers);
        summaries = Array.ConvertAll(summaries, summary => Dense.Scale(summary, 1 / Math.Sqrt(rows.TotalWeight)));
        var space = new Subspace([]);
        List<double[]> kept = [constant];
        List<double[]> factor = [space.TryAdd(summaries[0], 0)!];
        _features = Array.ConvertAll(levels, level => new Spanned(level, []));
        foreach ((int j, double[] summary) in varying.Zip(summaries[1..]))
        {
            // Computed columns, such as R's poly(), differ in their last digits between equal inputs.
            double negligible = (1e-7 * Dense.Norm(summary)) + (1e-11 * Math.Abs(levels[j]));
            if (j < regressors && space.TryAdd(summary, negligible) is { } added)
            {
                kept.Add(values[j]);
                factor.Add(added);
            }

            (double[] coordinates, double[] remainder) = space.Split(summary);
            if (Dense.Norm(remainder) > negligible) StrayInstrument ??= features[j];
            _features[j] = new Spanned(levels[j], coordinates);
        }

        _columns = [.. kept];
        Triangle.Divide(_columns, [.. factor], workers);
    }

    /// <summary>The group's number.</summary>
    public required int Group { get; init; }

    public Sample Rows { get; }

    public int Rank => _columns.Length;

    /// <summary>The first instrument that the regressors do not span.</summary>
    public Feature? StrayInstrument { get; }

    /// <summary>The quantile regression at each tau.</summary>
    public GroupSummary Fit(Expression outcome, IReadOnlyList<double> taus)
    {
        Outcome y = Centred(outcome);
        Spanned mean = Project(y);
        var quantiles = new Spanned[taus.Count];
        var atMass = new bool[taus.Count];
        bool tied = false;
        foreach (GroupQuantile fit in GroupQuantile.Solve(_columns, y.Values, Rows.Weights, taus, mean.Coordinates, _workers))
        {
            quantiles[fit.Index] = new Spanned(y.Shift, fit.Coefficients);
            tied |= fit.Tied && Rank > 1;
            atMass[fit.Index] = GroupMass.IsOnFit(fit.Residuals, y.Values, Rows);
        }

        return new GroupSummary(Rows.TotalWeight, _features, mean, quantiles) { Leverage = Leverage(), Tied = tied, AtMass = atMass };
    }

    /// <summary>The same from fitted values that were made elsewhere. Null when the regressors do not span one of them.</summary>
    public GroupSummary? Restore(Expression outcome, IEnumerable<Expression> fitted)
    {
        List<Spanned> quantiles = [];
        foreach (Outcome values in fitted.Select(Centred))
        {
            Spanned fit = Project(values);
            double size = Math.Abs(TensorPrimitives.MaxMagnitude(values.Values));
            Columns.AddCombination(values.Values, -1, _columns, fit.Coordinates, _workers);
            double miss = Math.Abs(TensorPrimitives.MaxMagnitude(values.Values));
            if (!(miss <= (1e-6 * size) + (1e-12 * Math.Abs(values.Shift)))) return null;
            quantiles.Add(fit);
        }

        return new GroupSummary(Rows.TotalWeight, _features, Project(Centred(outcome)), [.. quantiles]) { Leverage = Leverage() };
    }

    /// <summary>Writes a function's values on the group's rows of a table-length column.</summary>
    public void Write(Spanned function, double[] column)
    {
        var values = new double[Rows.Length];
        Columns.AddCombination(values, 1, _columns, function.Coordinates, _workers);
        for (int i = 0; i < values.Length; i++) column[Rows.Rows[i]] = function.Level + values[i];
    }

    private Spanned Leverage()
    {
        var squares = new double[Rows.Length];
        foreach (double[] column in _columns) TensorPrimitives.MultiplyAdd(column, column, squares, squares);
        TensorPrimitives.Divide(squares, Rows.Observations, squares);
        return Project(new Outcome(squares, Shift: 0));
    }

    private Outcome Centred(Expression variable)
    {
        double[] values = Rows.Take(_frame.Numbers(variable));
        double shift = DesignBuilder.CentralValue(values);
        TensorPrimitives.Subtract(values, shift, values);
        return new Outcome(values, shift);
    }

    private Spanned Project(Outcome y) =>
        new(y.Shift, Dense.Scale(Columns.Dots(_columns, y.Values, Rows.Weights, _workers), 1 / Rows.TotalWeight));
}
