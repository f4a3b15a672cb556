using QuantileBridge.Effects;
using QuantileBridge.Formulas;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Designs;

/// <summary>
/// The numbers that the estimators work on. The effects are partialled out of every regressor and the result is
/// orthonormalised. Neither changes the space that the model spans, so this is exact for quantile regression too.
/// </summary>
/// <remarks>
/// With x the exogenous columns, d the endogenous ones and w^ their projection on x and the instruments,
/// Psi = (x, w^) R^-1 and Phi = (x, d) R^-1. Psi'W Psi and Psi'W Phi are the total weight times the identity.
/// Coefficients on Psi or Phi are called coordinates; <see cref="Restore"/> turns them into coefficients on the terms.
/// </remarks>
internal sealed record Design
{
    private double[][]? _gram;

    public required Sample Sample { get; init; }

    public required Absorber Absorber { get; init; }

    /// <summary>The outcome, with its effects still in it. Its shift is zero when the model has no constant.</summary>
    public required Outcome Outcome { get; init; }

    /// <summary>With <see cref="Parts"/>, reading this writes the dummies out.</summary>
    public required double[][] Psi { get => Parts?.Psi ?? field; init; }

    /// <inheritdoc cref="Psi"/>
    public required double[][] Phi { get => Parts?.Phi ?? field; init; }

    /// <summary>The endogenous columns of Psi, w^, for which no dummy is written out.</summary>
    public double[][] FittedEndogenous => Parts?.Slopes.FittedEndogenous ?? Psi[Endogenous];

    /// <summary>The same of Phi.</summary>
    public double[][] ObservedEndogenous => Parts?.Slopes.ObservedEndogenous ?? Phi[Endogenous];

    /// <summary>When large factors are kept sparse, the blocks of Psi and Phi. The dummies then come before all other slopes.</summary>
    public FactorParts? Parts { get; init; }

    /// <summary>The columns of R.</summary>
    public required double[][] Factor { get; init; }

    /// <summary>The features behind the columns of Phi: the exogenous ones, then the endogenous.</summary>
    public required Feature[] Features { get; init; }

    /// <summary>The effects that were partialled out of each feature.</summary>
    public required EffectValues[] Projections { get; init; }

    /// <summary>The weighted mean of each feature, when the model has a constant or effects.</summary>
    public required double[] Means { get; init; }

    public required int InstrumentCount { get; init; }

    public required int EndogenousCount { get; init; }

    public required IReadOnlyList<string> Dropped { get; init; }

    public IReadOnlyList<AbsorbedTerm> Absorbed { get; init; } = [];

    /// <summary>For each dropped exogenous term, the terms whose coefficients have taken up its part.</summary>
    public required IReadOnlyDictionary<string, string[]> Aliases { get; init; }

    /// <summary>Null without endogenous terms, and in a refit.</summary>
    public required FirstStageFit? FirstStage { get; init; }

    public double[] Y => Outcome.Values;

    public double Shift => Outcome.Shift;

    public int Width => Features.Length;

    public int ExogenousCount => Width - EndogenousCount;

    public bool HasIntercept => Features is [{ IsIntercept: true }, ..];

    public string[] EndogenousNames => Array.ConvertAll(Features[Endogenous], feature => feature.Name);

    public FixedEffects Effects => Sample.Effects;

    /// <summary>The features in the order they are reported.</summary>
    public Feature[] Reported => Array.ConvertAll(ReportOrder, j => Features[j]);

    /// <summary>The positions of the endogenous columns.</summary>
    public Range Endogenous => ExogenousCount..Width;

    /// <summary>The number of parameters of one equation, the effects included.</summary>
    public int Rank => Width + Effects.Rank();

    /// <summary>The positions of the features in the order they are reported: the intercept, the endogenous terms, the rest.</summary>
    public int[] ReportOrder
    {
        init;
        get
        {
            if (field is not null) return field;
            var order = new int[Width];
            int intercepts = HasIntercept ? 1 : 0;
            for (int j = intercepts; j < Width; j++) order[j < ExogenousCount ? j + EndogenousCount : j - ExogenousCount + intercepts] = j;
            return order;
        }
    }

    public static Design Build(Encoding encoding, Frame frame, Sample sample, FitContext context) =>
        new DesignBuilder(encoding, frame, sample, context, new Absorber(sample.Effects, sample.Weights)).Build();

    /// <summary>A design for the same regressors that takes them all as exogenous. Only its fitted values have a meaning.</summary>
    public Design Uninstrumented(Workers workers)
    {
        double[][] columns = Array.ConvertAll(Phi, column => Columns.Copy(column));
        double[][] factor = Triangle.Factor(columns, Sample.Weights, workers);
        Triangle.Divide(columns, Array.ConvertAll(factor, column => Dense.Scale(column, 1 / Math.Sqrt(Sample.TotalWeight))), workers);
        return this with { Psi = columns, Phi = columns, Parts = null, EndogenousCount = 0, _gram = null };
    }

    /// <summary>Psi'W Phi, computed once.</summary>
    public double[][] Gram(Workers workers) => _gram ??= Parts?.Gram(workers) ?? Columns.Cross(Psi, Phi, Sample.Weights, workers);

    /// <summary>The same to about twelve digits. That needs no pass over the rows, unless the columns were close to collinear.</summary>
    public double[][] NearGram(Workers workers) => _gram is null && IsWellConditioned()
        ? Array.ConvertAll(Dense.Identity(Width), row => Dense.Scale(row, Sample.TotalWeight))
        : Gram(workers);

    /// <summary>Psi'W v.</summary>
    public double[] Products(double[] column, Workers workers) =>
        Parts?.Products(column, workers) ?? Columns.Dots(Psi, column, Sample.Weights, workers);

    /// <summary>Restates derivatives with respect to Psi'W e for the scores, which with sparse factors are the plain dummies'.</summary>
    public double[][] OnScores(double[][] bread)
    {
        if (Parts is null) return bread;
        double[][] restated = Array.ConvertAll(bread, double[] (row) => [.. row]);
        Array.ForEach(restated, Parts.Basis.ToDummies);
        return restated;
    }

    /// <summary>Writes a column of Psi, less the given effects, for the rows from <paramref name="start"/> on.</summary>
    public void FillLessEffects(int column, EffectValues? effects, int start, Span<double> target)
    {
        Psi[column].AsSpan(start, target.Length).CopyTo(target);
        if (effects is not null) Effects.AddTo(target, -1, start, effects.BySet);
    }

    /// <summary>Coefficients on <see cref="Features"/> from coordinates, without the shift.</summary>
    public double[] Restore(ReadOnlySpan<double> coordinates) => Triangle.Solve(Factor, coordinates[..Width]);

    /// <summary>The inverse of <see cref="Restore"/>.</summary>
    public double[] Coordinates(double[] coefficients) => Triangle.Multiply(Factor, coefficients);

    /// <summary>The endogenous coordinates that go with endogenous coefficients.</summary>
    public double[] EndogenousCoordinates(double[] delta) => Coordinates([.. new double[ExogenousCount], .. delta])[Endogenous];

    /// <summary>The inverse of <see cref="EndogenousCoordinates"/>.</summary>
    public double[] EndogenousCoefficients(double[] coordinates) => Restore([.. new double[ExogenousCount], .. coordinates])[Endogenous];

    /// <summary>The endogenous ones among reported coefficients.</summary>
    public double[] EndogenousPart(double[] reported) => FromReport(reported, 0)[Endogenous];

    /// <summary>The inverse of <see cref="Report"/>.</summary>
    public double[] FromReport(double[] reported, double shift)
    {
        var coefficients = new double[Width];
        foreach ((int position, int j) in ReportOrder.Index()) coefficients[j] = reported[position] - (j == 0 && HasIntercept ? shift : 0);
        return coefficients;
    }

    /// <summary>The coefficients in <see cref="ReportOrder"/>, with a shift of the outcome added to the intercept.</summary>
    public double[] Report(double[] coefficients, double shift) =>
        Array.ConvertAll(ReportOrder, j => coefficients[j] + (j == 0 && HasIntercept ? shift : 0));

    /// <summary>The derivative of the reported coefficients, by row, with respect to the coordinates.</summary>
    public double[][] ReportJacobian()
    {
        double[][] inverse = InverseFactor();
        return Array.ConvertAll(ReportOrder, j => inverse[j]);
    }

    /// <summary>Turns the effects of a fit on the partialled-out columns into those of a fit on the original ones, in place.</summary>
    public double[][] RestoreEffects(double[][] effects, double[] coefficients, double shift)
    {
        for (int s = 0; s < effects.Length; s++)
        {
            for (int j = 0; j < Width; j++) Kernels.AddScaled(effects[s], -coefficients[j], Projections[j].BySet[s]);
        }

        if (effects.Length > 0) System.Numerics.Tensors.TensorPrimitives.Add(effects[0], shift, effects[0]);
        return effects;
    }

    /// <summary>The rows of R^-1.</summary>
    private double[][] InverseFactor()
    {
        double[][] rows = Dense.Zeros(Width, Width);
        for (int j = 0; j < Width; j++)
        {
            var unit = new double[j + 1];
            unit[j] = 1;
            double[] column = Triangle.Solve(Factor, unit);
            for (int i = 0; i <= j; i++) rows[i][j] = column[i];
        }

        return rows;
    }

    /// <summary>Psi departs from orthonormal by rounding error times the inflation of a variance by collinearity, uncentred.</summary>
    private bool IsWellConditioned()
    {
        const double mostInflation = 300;
        bool IsInflated(double[] row, int j) => !(Kernels.Dot(row, row) * Kernels.Dot(Factor[j], Factor[j]) < mostInflation);
        return EndogenousCount == 0 && !InverseFactor().Where(IsInflated).Any();
    }
}
