using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>Finds the further levels that the solvers can do without.</summary>
internal static class RedundantLevels
{
    /// <summary>
    /// For each coefficient of regressors without dense columns, whether to leave it out because the units and the others span it.
    /// Of very many levels some redundant ones may remain, which the solvers allow.
    /// </summary>
    public static bool[] Find(Regressors effects, Workers workers)
    {
        var equations = new NormalEquations(effects, workers);
        if (equations.IsIterative) return OneInEachPart(effects);
        equations.Factor([.. Enumerable.Repeat(1.0, effects.Rows)], 1e-9);
        return [.. Enumerable.Range(0, effects.Width).Select(equations.IsDependent)];
    }

    /// <summary>The dummies of the levels that units link add up to those units' dummies. That is all there is with one set.</summary>
    private static bool[] OneInEachPart(Regressors effects)
    {
        var redundant = new bool[effects.Width];
        foreach (LevelColumns set in effects.Levels.Where(set => set.Values is null))
        {
            var alone = new Regressors(effects.Rows, [], effects.UnitStart, [set], effects.Scales);
            var isInSet = new bool[effects.Width];
            foreach (int level in set.Places) isInSet[level] = true;

            // The largest level anchors the others best.
            foreach (int[] part in alone.ConnectedLevels().Where(part => isInSet[part[0]]))
                redundant[part.MaxBy(level => effects.Scales[level])] = true;
        }

        return redundant;
    }
}
