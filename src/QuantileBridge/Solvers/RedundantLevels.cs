using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>Finds the further levels that the solvers can do without.</summary>
internal static class RedundantLevels
{
    /// <summary>For each coefficient of regressors without dense columns, whether the units and the other levels span it.</summary>
    public static bool[] Find(Regressors effects, Workers workers)
    {
        var equations = new NormalEquations(effects, workers);
        equations.Factor([.. Enumerable.Repeat(1.0, effects.Rows)], 1e-9);
        return [.. Enumerable.Range(0, effects.Width).Select(equations.IsDependent)];
    }
}
