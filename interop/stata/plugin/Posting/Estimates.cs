namespace QuantileBridge.Stata;

/// <summary>e(b), e(V) and e(extras). Base, omitted and dropped terms are zeros, as are variances that cannot be had.</summary>
internal sealed class Estimates
{
    /// <summary>The rows of e(extras).</summary>
    public static readonly string[] ExtraNames =
        ["band_low", "band_high", "mean", "conf_low", "conf_high", "uncorrected", "identified_low", "identified_high"];

    private readonly Stripe[] _stripes;
    private readonly FitResult _fit;

    /// <summary>For each column, its position among the core's coefficients, or -1.</summary>
    private readonly int[] _sources;

    public Estimates(Layout layout, FitResult fit, SampleRows rows)
    {
        _stripes = layout.Stripes;
        _fit = fit;
        Dictionary<Stripe, int> positions = fit.Coefficients.Index().ToDictionary(pair => StripeOf(pair.Item), pair => pair.Index);
        Stripe[] added = [.. positions.Keys.Except(_stripes).Where(stripe => stripe.Term != StataWords.Constant)];
        if (added.Length > 0 && !layout.TermsAreInMemory)
        {
            string message = $"The term {Words.Quote(added[0].Term)} has no column in e(b); a regressor must be a numeric variable.";
            throw new StataException(ReturnCode.TypeMismatch, message);
        }

        // Terms that the estimator adds are no variables, so they count among the effects, and so does the intercept beside them.
        Stripe[] intercepts = [.. positions.Keys.Where(stripe => added.Length > 0 && stripe.Term == StataWords.Constant)];
        Auxiliary = [.. added.Concat(intercepts).Select(stripe => positions[stripe]).Order().Select(index => fit.Coefficients[index])];
        foreach (Stripe intercept in intercepts) positions.Remove(intercept);

        _sources = Array.ConvertAll(_stripes, stripe => positions.GetValueOrDefault(stripe, -1));
        B = Row(coefficient => coefficient.Estimate, absent: 0);
        bool hasErrors = fit.Coefficients.Any(coefficient => coefficient.StandardError is not null);
        V = hasErrors ? Array.ConvertAll(_sources, i => Array.ConvertAll(_sources, j => Covariance(i, j))) : null;

        int[] constants = [.. Columns.Where(j => _sources[j] < 0 && _stripes[j] is { Term: StataWords.Constant, Equation.Predicts: true })];
        HasAverageEffect = constants.Length > 0 && fit.Predictor.Sets.Any();
        if (HasAverageEffect) AddAverageEffects(constants, rows);
    }

    public double[] B { get; }

    /// <summary>Null when no estimate has a standard error.</summary>
    public double[][]? V { get; }

    /// <summary>Whether the constant is the average of the absorbed effects, which the core does not report.</summary>
    public bool HasAverageEffect { get; }

    /// <summary>The core's coefficients that have no place in e(b).</summary>
    public Coefficient[] Auxiliary { get; }

    /// <summary>The terms of e(b) that were estimated, but for the constant.</summary>
    public IEnumerable<string> Slopes =>
        Columns.Where(j => _sources[j] >= 0).Select(j => _stripes[j].Term).Distinct().Except([StataWords.Constant]);

    private IEnumerable<int> Columns => Enumerable.Range(0, _stripes.Length);

    public double[][] Extras() =>
    [
        Row(coefficient => coefficient.BandLow),
        Row(coefficient => coefficient.BandHigh),
        Row(coefficient => _fit.MeanEstimates.TryGetValue(coefficient.Term, out double mean) ? mean : null),
        Row(coefficient => coefficient.ConfidenceLow),
        Row(coefficient => coefficient.ConfidenceHigh),
        Row(coefficient => coefficient.Uncorrected),
        Row(coefficient => coefficient.IdentifiedLow),
        Row(coefficient => coefficient.IdentifiedHigh),
    ];

    /// <summary>Tests restrictions in the core's grammar on what is posted. A column without a variance cannot be tested.</summary>
    public HypothesisTest Test(string restrictions)
    {
        if (V is not { } posted) throw new InputException("No estimate has a standard error, so nothing can be tested.");
        double[][] covariance = [.. posted.Select((row, i) => row[i] > 0 ? row : Array.ConvertAll(row, _ => double.NaN))];
        return WaldText.Test(restrictions, _stripes, B, covariance, _fit.DegreesOfFreedom);
    }

    private static Stripe StripeOf(Coefficient coefficient) =>
        new(new Equation(coefficient.Block, coefficient.Tau), StataWords.Term(coefficient.Term));

    private double[] Row(Func<Coefficient, double?> value, double absent = double.NaN) =>
        Array.ConvertAll(_sources, source => (source < 0 ? null : value(_fit.Coefficients[source])) ?? absent);

    private double Covariance(int i, int j) => i >= 0 && j >= 0 && double.IsFinite(_fit.Joint![i][j]) ? _fit.Joint[i][j] : 0;

    /// <summary>
    /// Each constant is mean(fitted) - mean(x)'b, so that xb has the level of the fitted values. Its variance takes mean(fitted)
    /// as given, as that of xtreg, fe does when it is clustered by unit.
    /// </summary>
    private void AddAverageEffects(int[] constants, SampleRows rows)
    {
        Dictionary<string, double> means = Slopes.ToDictionary(term => term, term => rows.Mean(rows.Data.GetNumbers(term).Span));
        foreach (int constant in constants)
        {
            Equation equation = _stripes[constant].Equation;
            int[] slopes = [.. Columns.Where(j => _sources[j] >= 0 && _stripes[j].Equation == equation)];
            double[] slopeMeans = Array.ConvertAll(slopes, j => means[_stripes[j].Term]);
            double AtMeans(double[] values) => slopes.Select((j, position) => slopeMeans[position] * values[j]).Sum();

            B[constant] = rows.Mean(rows.Fitted(equation.Tau)) - AtMeans(B);
            if (V is not { } v || slopes.Any(j => v[j][j] == 0)) continue;
            foreach (int other in Columns.Where(j => j != constant)) v[constant][other] = v[other][constant] = -AtMeans(v[other]);
            v[constant][constant] = Math.Max(0, -AtMeans(v[constant]));
        }
    }
}
