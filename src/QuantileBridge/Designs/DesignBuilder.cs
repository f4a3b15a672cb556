using System.Numerics.Tensors;
using QuantileBridge.Effects;
using QuantileBridge.Formulas;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Designs;

/// <summary>Fills the columns, absorbs the effects, drops and names the collinear columns, and runs the first stage.</summary>
internal sealed class DesignBuilder(Encoding encoding, Frame frame, Sample sample, FitContext context, Absorber absorber)
{
    /// <summary>A column is collinear when no more than this share of its variation is its own; R's lm uses the same figure.</summary>
    private const double Collinear = 1e-7;

    private const string Redundant = "is constant, collinear with other terms or absorbed by the fixed effects";

    private readonly Subspace _space = new([]);
    private readonly List<string> _dropped = [];
    private readonly List<AbsorbedTerm> _absorbed = [];
    private readonly Dictionary<string, string[]> _aliases = [];

    private bool HasConstant => sample.Effects.Any || encoding.Exogenous is [{ IsIntercept: true }, ..];

    /// <summary>The median of a thin sample. It is one of the values, so subtracting it keeps ties exact.</summary>
    public static double CentralValue(double[] y)
    {
        int stride = (y.Length / 101) + 1;
        int count = ((y.Length - 1) / stride) + 1;
        double[] thin = [.. Enumerable.Range(0, count).Select(i => y[i * stride])];
        return Selection.Nth(thin, count / 2);
    }

    /// <summary>The size below which the remainder of a column with this mean and standard deviation counts as nothing.</summary>
    public static double Negligible(double mean, double spread) => (Collinear * spread) + (1e-13 * (Math.Abs(mean) + spread));

    /// <summary>Gives each column the short vector that has its inner products with the others.</summary>
    public static void Summarise(DesignColumn[] columns, Sample sample, Workers workers)
    {
        double[][] summaries = Triangle.Factor(Array.ConvertAll(columns, column => column.Values), sample.Weights, workers);
        for (int j = 0; j < columns.Length; j++) columns[j].Summary = Dense.Scale(summaries[j], 1 / Math.Sqrt(sample.TotalWeight));
    }

    public Design Build()
    {
        Outcome outcome = ReadOutcome();
        DesignColumn[] columns = FillAndAbsorb([.. encoding.Exogenous, .. encoding.Instruments, .. encoding.Endogenous]);
        Summarise(columns, sample, context.Workers);
        Design design = Orthonormalise(columns, outcome);
        return design.Width > 0 ? design : throw NothingLeft();
    }

    /// <summary>Drops and reports the columns that add nothing. They come as the exogenous, the instruments and the endogenous.</summary>
    public ChosenColumns Choose(DesignColumn[] columns)
    {
        DesignColumn[] exogenous = Keep(columns[..encoding.Exogenous.Length], "");
        DesignColumn[] endogenous = columns[^encoding.Endogenous.Length..];
        DesignColumn[] instruments = KeepInstruments(columns[encoding.Exogenous.Length..^endogenous.Length], endogenous);
        return new ChosenColumns(exogenous, instruments, endogenous);
    }

    /// <summary>A design with the record of what this builder has dropped.</summary>
    public Design WithOmissions(Design design) => design with { Dropped = _dropped, Absorbed = _absorbed, Aliases = _aliases };

    /// <summary>The design of summarised columns, whose values it takes over.</summary>
    public Design Orthonormalise(DesignColumn[] columns, Outcome outcome)
    {
        (DesignColumn[] exogenous, DesignColumn[] instruments, DesignColumn[] endogenous) = Choose(columns);
        DesignColumn[] regressors = [.. exogenous, .. endogenous];

        // After this division the columns are orthonormal: the exogenous ones, then the instruments net of them.
        DesignColumn[] spanning = [.. exogenous, .. instruments];
        double[][] basis = Array.ConvertAll(spanning, column => column.Values);
        Triangle.Divide(basis, Array.ConvertAll(spanning, column => column.Factor), context.Workers);

        double[][] loadings = Project(endogenous, exogenous.Length, instruments);
        bool hasFirstStage = endogenous.Length > 0 && !context.IsRefit;
        FirstStageFit? firstStage = hasFirstStage ? FirstStage(basis, exogenous.Length, endogenous, loadings) : null;

        List<double[]> psi = [.. basis[..exogenous.Length]];
        List<double[]> phi = [.. psi];
        foreach ((DesignColumn column, double[] loading) in endogenous.Zip(loadings))
        {
            var fitted = new double[sample.Length];
            Columns.AddCombination(fitted, 1, basis, loading, context.Workers);
            Append(psi, fitted, column.Factor);
            Append(phi, column.Values, column.Factor);
        }

        // Without instruments Psi and Phi are one array, which halves the work of their cross-product.
        double[][] psiColumns = [.. psi];
        return new Design
        {
            Sample = sample,
            Absorber = absorber,
            Outcome = outcome,
            Psi = psiColumns,
            Phi = endogenous.Length == 0 ? psiColumns : [.. phi],
            Factor = Array.ConvertAll(regressors, column => column.Factor),
            Features = Array.ConvertAll(regressors, column => column.Feature),
            Projections = Array.ConvertAll(regressors, column => column.Projection),
            Means = Array.ConvertAll(regressors, column => column.Mean),
            InstrumentCount = instruments.Length,
            EndogenousCount = endogenous.Length,
            Dropped = _dropped,
            Absorbed = _absorbed,
            Aliases = _aliases,
            FirstStage = firstStage,
        };
    }

    public Outcome ReadOutcome()
    {
        if (encoding.Instruments.Length < encoding.Endogenous.Length) throw TooFewInstruments(encoding.Instruments.Length, "");
        double[] y = sample.Take(frame.Numbers(encoding.Formula.Outcome));
        Limits.CheckSize(encoding.Formula.Outcome.Text, TensorPrimitives.MaxMagnitude(y));
        double shift = HasConstant ? CentralValue(y) : 0;
        TensorPrimitives.Subtract(y, shift, y);
        return new Outcome(y, shift);
    }

    public DesignColumn[] FillAndAbsorb(Feature[] features)
    {
        Workers workers = context.Workers;
        DesignColumn[] columns = workers.Map(features.Length, Math.Min(sample.Length / 4, 100_000), (j, _) => Fill(features[j]));
        double[][] values = Array.ConvertAll(columns, column => column.Values);
        foreach ((int j, double[][] bySet) in absorber.Absorb(values, workers).Index()) columns[j].Projection = new EffectValues(bySet);
        return columns;
    }

    private DesignColumn Fill(Feature feature)
    {
        double[] values = feature.Evaluate(frame, sample);
        double mean = HasConstant && !feature.IsIntercept ? Columns.Mean(values, sample.Weights) : 0;
        double spread = Math.Sqrt(Columns.SumOfSquares(values, sample.Weights, mean) / sample.TotalWeight);
        double size = Math.Abs(mean) + spread;
        Limits.CheckSize(feature.Name, size == 0 ? TensorPrimitives.MaxMagnitude(values) : size);
        return new DesignColumn(feature, values, mean, Negligible(mean, spread));
    }

    /// <summary>Adds to the space each column that brings something new, and reports the others.</summary>
    private DesignColumn[] Keep(DesignColumn[] columns, string role)
    {
        List<DesignColumn> kept = [];
        List<string> absorbed = [];
        List<string> collinear = [];
        foreach (DesignColumn column in columns)
        {
            if (_space.TryAdd(column.Summary, column.Negligible) is { } factor)
            {
                column.Factor = factor;
                kept.Add(column);
                continue;
            }

            bool isAbsorbed = sample.Effects.Any && Dense.Norm(column.Summary) <= column.Negligible;
            (isAbsorbed ? absorbed : collinear).Add(column.Name);
            _dropped.Add(column.Name);
            if (isAbsorbed && encoding.Exogenous.Contains(column.Feature))
            {
                double[][] sets = sample.Effects.Exported(column.Projection.BySet);
                double tolerance = column.Negligible * Math.Sqrt(sample.Length);
                _absorbed.Add(new AbsorbedTerm(column.Feature, sets, tolerance, [.. sample.Effects.InFormulaOrder]));
            }

            if (_space.Directions.Count == kept.Count) _aliases[column.Name] = AliasesOf(column, kept);
        }

        if (absorbed.Count > 0)
        {
            string text = $"Dropped{role} as absorbed by the fixed effects: {Words.Names(absorbed)}.";
            context.Report(Note.Info("absorbed-terms", text) with { Terms = absorbed });
        }

        if (collinear.Count > 0)
        {
            string text = $"Dropped{role} as collinear with earlier terms: {Words.Names(collinear)}.";
            context.Report(Note.Info("collinear-terms", text) with { Terms = collinear });
        }

        return [.. kept];
    }

    /// <summary>The earlier columns that it takes to make up a dropped one. Beside effects, its mean goes to any intercept.</summary>
    private string[] AliasesOf(DesignColumn dropped, List<DesignColumn> kept)
    {
        double[] coordinates = _space.Split(dropped.Summary).Coordinates;
        double[] multiples = Triangle.Solve([.. kept.Select(column => column.Factor)], coordinates);
        bool IsNeeded(DesignColumn column, int j) => Math.Abs(multiples[j]) * Dense.Norm(column.Summary) > 10 * dropped.Negligible;
        IEnumerable<string> needed = kept.Where(IsNeeded).Select(column => column.Name);
        return [.. sample.Effects.Any && dropped.Mean != 0 ? needed.Append(Feature.Intercept.Name) : needed];
    }

    private DesignColumn[] KeepInstruments(DesignColumn[] candidates, DesignColumn[] endogenous)
    {
        if (endogenous.Length == 0) return [];
        var regressors = new Subspace(_space.Directions);
        foreach (DesignColumn column in endogenous.Where(column => regressors.TryAdd(column.Summary, column.Negligible) is null))
            throw new InputException($"The endogenous variable {Words.Quote(column.Name)} {Redundant}, so its effect cannot be estimated.");

        int droppedBefore = _dropped.Count;
        DesignColumn[] instruments = Keep(candidates, " from the instruments");
        if (instruments.Length >= endogenous.Length) return instruments;
        throw TooFewInstruments(instruments.Length, $" that adds anything: {Words.Names(_dropped.Skip(droppedBefore))} {Redundant}");
    }

    /// <summary>Gives each endogenous column the factor of its projection, and returns its coordinates in the basis.</summary>
    private double[][] Project(DesignColumn[] endogenous, int exogenousCount, DesignColumn[] instruments)
    {
        var projected = new Subspace(_space.Directions.Take(exogenousCount));
        return Array.ConvertAll(endogenous, column =>
        {
            (double[] coordinates, double[] remainder) = _space.Split(column.Summary);
            double[] projection = Dense.Add(column.Summary, -1, remainder);
            column.Factor = projected.TryAdd(projection, column.Negligible) ?? throw new InputException(
                $"The instruments ({Words.Names(instruments.Select(instrument => instrument.Name))}) do not move "
                + $"{Words.Quote(column.Name)} apart from the other terms, so its effect is not identified.");
            return coordinates;
        });
    }

    private FirstStageFit FirstStage(double[][] basis, int exogenousCount, DesignColumn[] endogenous, double[][] loadings)
    {
        double[][] residuals = [.. endogenous.Select((column, j) => Columns.Subtract(column.Values, basis, loadings[j], context.Workers))];
        double[][] slopes = Array.ConvertAll(loadings, loading => loading[exogenousCount..]);
        return new FirstStageFit(sample, basis[exogenousCount..], slopes, residuals, basis.Length);
    }

    /// <summary>One more step of the division by the triangular factor.</summary>
    private void Append(List<double[]> earlier, double[] values, double[] factor)
    {
        Columns.AddCombination(values, -1, [.. earlier], factor, context.Workers);
        TensorPrimitives.Divide(values, factor[^1], values);
        earlier.Add(values);
    }

    private InputException NothingLeft() => new(_dropped.Count > 0
        ? $"No term is left to estimate: {Words.Names(_dropped)} cannot be told apart from zero or from the fixed effects."
        : "No term is left to estimate; add a regressor to the formula.");

    private InputException TooFewInstruments(int count, string reason)
    {
        string needed = Words.Count(encoding.Endogenous.Length, "endogenous variable");
        string given = count == 0 ? "no instrument" : $"only {Words.Count(count, "instrument")}";
        return new InputException($"Too few instruments: the model has {needed} but {given}{reason}.") { Fault = Fault.NotIdentified };
    }
}
