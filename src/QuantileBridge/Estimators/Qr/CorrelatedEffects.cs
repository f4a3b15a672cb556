using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Effects;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.Qr;

/// <summary>
/// The data for correlated random effects (Mundlak 1978; Abrevaya and Dahl 2008): the user's, with the units' mean of each term
/// as a further regressor. With several sets a term has one for each: that set's effect in its least squares fit on all of them.
/// </summary>
internal sealed record CorrelatedEffects(Table Table, Formula Formula, FitContext Context) : Source(Table, Formula, Context)
{
    /// <summary>Below this share of a term's standard deviation, a part of it is rounding error.</summary>
    private const double Negligible = 1e-6;

    private IReadOnlyList<UnitMean> Means { get; init; } = [];

    private FixedEffects Sets { get; init; } = new([], []);

    public static CorrelatedEffects Of(Source plain)
    {
        Sample usable = SampleSelection.Select(plain.Frame, plain.Formula, plain.Context);
        Sample sample = SingletonRows.Find(usable, plain.Context.Quiet(), fittedPerfectly: false).Reported;
        var absorber = new Absorber(sample.Effects, sample.Weights);
        Feature[] terms = new Encoding(plain.Formula with { Effects = [] }, plain.Frame, sample.Rows).Exogenous;
        UnitMean[] means = [.. terms.Where(term => !term.IsIntercept).SelectMany(term => MeansOf(term, plain, sample, absorber))];
        if (!absorber.Converged) throw new EstimationException("The terms' means did not converge; the sets may be too weakly connected.");

        Table table = plain.Table.Copy();
        foreach (UnitMean mean in means)
        {
            if (table.Has(mean.Name)) throw new InputException($"method 'cre' adds the term {Words.Quote(mean.Name)}; rename that column.");
            var column = new double[sample.TableRows];
            for (int i = 0; i < sample.Length; i++) column[sample.Rows[i]] = mean.Values[sample.Effects.Sets[mean.Set].Codes[i]];
            table.Add(mean.Name, column);
        }

        TermList regressors = plain.Formula.Exogenous.With(means.Select(mean => new Name(mean.Name, verbatim: true)));
        return new CorrelatedEffects(table, plain.Formula with { Exogenous = regressors }, plain.Context)
        {
            Usable = usable,
            Means = means,
            Sets = sample.Effects,
        };
    }

    /// <summary>The means times their slopes become the effects, so a prediction needs a row's unit and not that unit's rows.</summary>
    public override Estimate OnEveryRow(Estimate estimate)
    {
        UnitMean?[] meanAt = Array.ConvertAll(estimate.Features, feature => Means.FirstOrDefault(mean => mean.Name == feature.Name));
        Equation WithEffects(Equation equation)
        {
            double[][] effects = Sets.Zeros();
            foreach ((UnitMean? mean, double slope) in meanAt.Zip(equation.Coefficients))
            {
                if (mean is not null) Kernels.AddScaled(effects[mean.Set], slope, mean.Values);
            }

            return equation with { Rows = new StoredRows(equation.Rows.Outcome, equation.Rows.Residuals(), effects) };
        }

        FeaturePart[] zero = [new FeaturePart(new Literal(0), Level: null)];
        return estimate with
        {
            Features = [.. estimate.Features.Select((feature, j) => meanAt[j] is null ? feature : feature with { Parts = zero })],
            Equations = [.. estimate.Equations.Select(WithEffects)],
        };
    }

    /// <summary>A term that is constant within units is its own mean, and a mean that is the same for all adds nothing.</summary>
    private static IEnumerable<UnitMean> MeansOf(Feature term, Source plain, Sample sample, Absorber absorber)
    {
        double[] values = term.Evaluate(plain.Frame, sample);
        double centre = Columns.Mean(values, sample.Weights);
        TensorPrimitives.Subtract(values, centre, values);
        double least = Negligible * Negligible * Columns.SumOfSquares(values, sample.Weights);
        double[][] bySet = absorber.Absorb([values], plain.Context.Workers)[0];
        if (Columns.SumOfSquares(values, sample.Weights) <= least) yield break;

        FixedEffects effects = sample.Effects;
        foreach (int set in Enumerable.Range(0, bySet.Length).OrderBy(set => effects.Positions[set]))
        {
            double[] onRows = Columns.Gather<double>(bySet[set], effects.Sets[set].Codes);
            double level = Columns.Mean(onRows, sample.Weights);
            if (Columns.SumOfSquares(onRows, sample.Weights, level) <= least) continue;

            // The first set's means are left uncentred, as in rqpd.
            int position = effects.Positions[set];
            TensorPrimitives.Add(bySet[set], (position == 0 ? centre : 0) - level, bySet[set]);
            string name = bySet.Length == 1 ? $"mean({term.Name})" : $"mean({term.Name}, {plain.Formula.Effects[position].Name})";
            yield return new UnitMean(name, set, bySet[set]);
        }
    }

    /// <summary>An added regressor, with its value in each level of one set.</summary>
    private sealed record UnitMean(string Name, int Set, double[] Values);
}
