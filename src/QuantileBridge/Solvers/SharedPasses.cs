using System.Collections.Concurrent;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Solves a large problem without effects at several taus. Reading the columns from memory takes longer than the arithmetic on
/// them, so each pass over the rows serves every tau: the Newton steps, and the check of the rows set aside.
/// </summary>
/// <remarks>Only the usual course is shared. A tau that leaves it is solved on its own, from where it got to.</remarks>
internal sealed class SharedPasses
{
    private const string Counted = "taus near their fit";
    private const int FewestTaus = 3;

    /// <summary>Fewer numbers than this stay in the cache from one pass to the next.</summary>
    private const int FewestNumbers = 2_000_000;

    private readonly Regressors _x;
    private readonly Workers _workers;
    private readonly ConcurrentDictionary<double, SharedTau> _untaken;

    /// <summary>Solves problems that differ in their taus alone.</summary>
    public SharedPasses(QuantileProblem[] problems, Workers workers)
    {
        _x = problems[0].X;
        _workers = workers;
        workers.Progress?.Invoke(Counted, 0, problems.Length);
        SharedTau[] taus = workers.Map(problems.Length, _x.Rows, (t, threads) => new SharedTau(problems[t], threads));
        Approach(taus);
        Check(Those(Array.FindAll(taus, tau => tau.IsNear), (tau, threads) => tau.TrySolveNearRows(threads)));
        _untaken = new(taus.ToDictionary(tau => tau.Point.Problem.Tau));
    }

    public static bool Suit(Regressors x, int taus) =>
        taus >= FewestTaus
        && x is { UnitStart: null, Width: <= QuantileSolver.MostSimplexCoefficients }
        && (long)x.Rows * x.Width >= FewestNumbers
        && QuantileSolver.IsWorthThinning(x);

    /// <summary>The solution at a tau. Null when it was none of those given, or has been taken.</summary>
    public Vertex? Take(double tau, Workers workers) => _untaken.TryRemove(tau, out SharedTau? found) ? found.Finish(workers) : null;

    private SharedTau[] Those(SharedTau[] taus, Func<SharedTau, Workers, bool> succeeds)
    {
        bool[] successes = _workers.Map(taus.Length, _x.Rows, (t, threads) => succeeds(taus[t], threads));
        return [.. taus.Where((_, t) => successes[t])];
    }

    private void Approach(SharedTau[] taus)
    {
        SharedTau[] moving = taus;
        for (int steps = 0; moving.Length > 0 && steps < NewtonStep.MostSteps; steps++)
        {
            _workers.Progress?.Invoke(Counted, taus.Length - moving.Length, taus.Length);
            Move(Array.ConvertAll(moving, tau => tau.Point));
            moving = Those(moving, (tau, threads) => tau.TryStep(threads));
        }
    }

    /// <summary>Brings the residuals and the sums of some points up to their coefficients.</summary>
    private void Move(Iterate[] points)
    {
        int width = _x.Width + 1;
        double[] sums = _workers.SumRows(_x.Rows, points.Length * width, (first, last, part) =>
        {
            var buffer = new double[Kernels.Block];
            Visit(first, last, points.Length, (t, start, end) =>
            {
                Span<double> residuals = points[t].SetRawResiduals(start, end);
                Span<double> duals = buffer.AsSpan(0, end - start);
                Span<double> own = part.AsSpan(t * width, width);
                points[t].WriteDualsBySign(start, duals);
                own[^1] += Kernels.Dot(residuals, duals);
                _x.AddRows(own, start, duals);
            });
        });
        for (int t = 0; t < points.Length; t++) points[t].TakeSums(sums[(t * width)..((t + 1) * width)]);
    }

    private void Check(SharedTau[] solved) => _workers.ForRows(_x.Rows, (first, last) =>
    {
        var buffer = new double[Kernels.Block];
        Visit(first, last, solved.Length, (t, start, end) => solved[t].Check(start, buffer.AsSpan(0, end - start)));
    });

    /// <summary>Has each tau work on each block of a chunk, and meanwhile fetches the columns of the next block.</summary>
    private void Visit(int first, int last, int taus, Action<int, int, int> work)
    {
        for (int start = first; start < last; start += Kernels.Block)
        {
            _workers.ThrowIfCancelled();
            int end = Math.Min(start + Kernels.Block, last);
            for (int t = 0; t < taus; t++)
            {
                for (int j = t; j < _x.Dense.Length; j += taus) Kernels.Prefetch(_x.Dense[j], end, Kernels.Block);
                work(t, start, end);
            }
        }
    }
}
