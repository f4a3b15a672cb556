using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.MdQr;

/// <summary>A copy of the outcome and the regressors, from which each tau's residuals are made on demand.</summary>
internal sealed class PersonColumns(Frame frame, Sample sample, Expression outcome, Feature[] features, Workers workers)
{
    private readonly Sample _sample = sample;
    private readonly Outcome _outcome = new(sample.Take(frame.Numbers(outcome)), Shift: 0);

    private readonly double[][] _columns =
        workers.Map(features.Length, Math.Min(sample.Length / 4, 100_000), (j, _) => features[j].Evaluate(frame, sample));

    public EquationRows RowsOf(double[] coefficients, double[][] effects) => new PersonRows(this, coefficients, effects);

    private sealed class PersonRows(PersonColumns people, double[] coefficients, double[][] effects) : EquationRows
    {
        public override Outcome Outcome => people._outcome;

        public override double[] Residuals()
        {
            double[] residuals = Columns.Copy(Outcome.Values);
            Kernels.AddCombination(residuals, -1, people._columns, 0, coefficients);
            people._sample.Effects.AddTo(residuals, -1, 0, effects);
            return residuals;
        }

        public override double[][] Effects() => effects;
    }
}
