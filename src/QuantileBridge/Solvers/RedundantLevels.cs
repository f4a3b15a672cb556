using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>Finds the further levels that the solvers can do without.</summary>
internal static class RedundantLevels
{
    /// <summary>For each coefficient of regressors without dense columns, whether the units and the levels kept span it.</summary>
    public static bool[] Find(Regressors effects, Workers workers)
    {
        if (effects.Layout.IsBorderOnly) return ByElimination(effects, workers);
        var equations = new NormalEquations(effects, workers);
        double[] ones = workers.Scratch.Rent(effects.Rows);
        Array.Fill(ones, 1);
        equations.Factor(ones, 1e-9);
        workers.Scratch.Return(ones);
        return [.. Enumerable.Range(0, effects.Width).Select(equations.IsDependent)];
    }

    /// <summary>The levels that no difference of two rows in a unit takes. With one set, that is one in each connected part.</summary>
    private static bool[] ByElimination(Regressors effects, Workers workers)
    {
        var cells = new Cells(effects, effects.Levels);
        SparseGram differences = cells.NewGram();
        cells.Fill(differences, null, workers);
        var echelon = new RowEchelon(differences.RoughDiagonal());
        var redundant = new bool[effects.Width];
        Array.Fill(redundant, true);

        // Most rows depend on earlier ones. A product with a random vector that those leave at zero shows it quickly.
        var random = new RandomStream(0, 0);
        double[] probe = [];
        int wasted = int.MaxValue;
        foreach (int term in ShortestFirst(differences))
        {
            if (wasted > 8 + (effects.Width / 50))
            {
                workers.ThrowIfCancelled();
                probe = new double[effects.Width + 1];
                for (int level = 0; level < redundant.Length; level++) probe[level] = redundant[level] ? 1 + random.NextUniform() : 0;
                echelon.Solve(probe);
                wasted = 0;
            }

            if (IsOrthogonal(differences.Term(term), probe)) continue;
            if (echelon.TryAdd(differences.Term(term)) is >= 0 and var taken) redundant[taken] = false;
            else wasted++;
        }

        return redundant;
    }

    /// <summary>Rows that differ in few sets are eliminated without fill.</summary>
    private static IEnumerable<int> ShortestFirst(SparseGram differences)
    {
        var bySets = new List<int>[differences.Sets + 1];
        foreach (ref List<int> terms in bySets.AsSpan()) terms = [];
        for (int term = 0; term < differences.Count; term++)
        {
            ReadOnlySpan<Entry> entries = differences.Term(term);
            int differing = 0;
            for (int set = 0; set < differences.Sets; set++) differing += entries[2 * set].Index == entries[(2 * set) + 1].Index ? 0 : 1;
            bySets[differing].Add(term);
        }

        return bySets.SelectMany(terms => terms);
    }

    private static bool IsOrthogonal(ReadOnlySpan<Entry> row, double[] vector)
    {
        double product = 0, size = 0;
        foreach ((int index, double value) in row)
        {
            product += value * vector[index];
            size += Math.Abs(value * vector[index]);
        }

        return Math.Abs(product) <= 1e-12 * size;
    }
}
