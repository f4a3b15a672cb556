using QuantileBridge.Designs;
using QuantileBridge.Inference;

namespace QuantileBridge.Results;

/// <summary>
/// Sorts each row's predicted quantiles across the taus, so that they do not cross (Chernozhukov, Fernandez-Val and Galichon 2010).
/// The coefficients and the effects stay as they are.
/// </summary>
internal static class Rearrangement
{
    /// <summary>The equations with the residuals of the sorted fits, which are worked out when first wanted.</summary>
    public static Equation[] Of(IReadOnlyList<Equation> equations)
    {
        Equation[] rising = Rising(equations);

        // The highest fit has the lowest residual.
        Lazy<double[][]> residuals = new(() => SortEachRow([.. rising.Select(double[] (equation) => [.. equation.Rows.Residuals()])]));
        Equation Sorted(Equation equation)
        {
            var rows = new SortedRows(equation.Rows, residuals, rising.Length - 1 - Array.IndexOf(rising, equation));
            return equation with { Rows = rows, ErrorQuantile = null };
        }

        return [.. equations.Select(equation => equation.Tau is null ? equation : Sorted(equation))];
    }

    /// <summary>One equation's share of the sorted predictions.</summary>
    public static double[] Predict(IReadOnlyList<Equation> equations, Equation wanted, Func<Equation, double[]> predict)
    {
        Equation[] rising = Rising(equations);
        return SortEachRow(Array.ConvertAll(rising, equation => predict(equation)))[Array.IndexOf(rising, wanted)];
    }

    private static Equation[] Rising(IEnumerable<Equation> equations) =>
        [.. equations.Where(equation => equation.Tau is not null).OrderBy(equation => equation.Tau)];

    private static double[][] SortEachRow(double[][] columns)
    {
        var row = new double[columns.Length];
        for (int i = 0; i < columns[0].Length; i++)
        {
            for (int t = 0; t < row.Length; t++) row[t] = columns[t][i];
            Array.Sort(row);
            for (int t = 0; t < row.Length; t++) columns[t][i] = row[t];
        }

        return columns;
    }

    private sealed class SortedRows(EquationRows plain, Lazy<double[][]> residuals, int rank) : EquationRows
    {
        public override Outcome Outcome => plain.Outcome;

        public override double[] Residuals() => residuals.Value[rank];

        public override double[][] Effects() => plain.Effects();
    }
}
