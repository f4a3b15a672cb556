namespace QuantileBridge.Numerics;

/// <summary>
/// A = L D L' for a sparse positive definite matrix. The node with the fewest neighbours goes first, for as long as that is
/// cheaper than a dense factor of the rest, the core.
/// </summary>
internal sealed class SparseCholesky
{
    /// <summary>A dense factor does this many products in the time that a sparse one visits an entry.</summary>
    private const double DenseSpeed = 30;

    private readonly List<int> _order = [];
    private readonly List<double> _inversePivots = [];
    private readonly SparseRows _columns = new();
    private readonly DegreeQueue _queue = new();
    private int[] _core = [];
    private Cholesky? _coreFactor;

    /// <summary>Factorises a matrix in place of the last. False when it would take more than the given work, in entries visited.</summary>
    /// <param name="graph">The matrix, which is used up.</param>
    /// <param name="floors">The least that each pivot can be, but for rounding error. Where that is zero the solution is too.</param>
    /// <param name="mostWork">When to give up.</param>
    /// <param name="workers">The threads to use.</param>
    public bool TryFactor(EliminationGraph graph, double[] floors, double mostWork, Workers workers)
    {
        _order.Clear();
        _inversePivots.Clear();
        _columns.Clear();
        _queue.Clear();
        _coreFactor = null;
        bool[] isDone = EliminateSparse(graph, floors, mostWork, workers);
        _core = [.. Enumerable.Range(0, isDone.Length).Where(node => !isDone[node])];
        if (graph.Work + DenseWork(_core.Length) > mostWork) return false;
        _coreFactor = new Cholesky(CoreMatrix(graph, floors), 1e-16, workers);
        return true;
    }

    /// <summary>Replaces a right-hand side by the solution.</summary>
    public void Solve(Span<double> x)
    {
        for (int step = 0; step < _order.Count; step++) _columns.AddTo(x, -x[_order[step]], step);

        double[] core = _coreFactor!.Solve(Columns.Gather<double>(x, _core));
        for (int i = 0; i < core.Length; i++) x[_core[i]] = core[i];

        for (int step = _order.Count - 1; step >= 0; step--)
        {
            int node = _order[step];
            x[node] = (x[node] * _inversePivots[step]) - _columns.Dot(step, x);
        }
    }

    private static double DenseWork(double order) => order * order * order / (6 * DenseSpeed);

    private bool[] EliminateSparse(EliminationGraph graph, double[] floors, double mostWork, Workers workers)
    {
        int size = floors.Length - 1;
        var isDone = new bool[size];
        for (int node = 0; node < size; node++) _queue.Add(node, graph.Row(node).Length);

        while (_queue.TryTake(out int node, out int degree))
        {
            if (isDone[node] || graph.IsHub(node) || graph.Row(node).Length != degree) continue;
            double left = size - _order.Count;
            double work = 3.0 * degree * degree;
            bool isDenseCheaper = degree > 4 && work > 3 * DenseWork(left) / left;
            if (isDenseCheaper || graph.Work + (work * left / 2) > mostWork) break;
            if (degree > 16) workers.ThrowIfCancelled();

            double pivot = Math.Max(graph.Diagonal[node], floors[node]);
            double inverse = pivot > 0 ? 1 / pivot : 0;
            foreach ((int neighbour, double value) in graph.Row(node)) _columns.Add(neighbour, value * inverse);
            _columns.FinishRow();
            ReadOnlySpan<Entry> column = _columns[_order.Count];
            _order.Add(node);
            _inversePivots.Add(inverse);
            isDone[node] = true;

            graph.Eliminate(node, pivot, column);
            foreach (Entry entry in column) _queue.Add(entry.Index, graph.Row(entry.Index).Length);
        }

        return isDone;
    }

    /// <summary>The lower triangle of what the eliminations have left.</summary>
    private double[][] CoreMatrix(EliminationGraph graph, double[] floors)
    {
        var places = new int[floors.Length];
        for (int i = 0; i < _core.Length; i++) places[_core[i]] = i;
        double[][] lower = [.. Enumerable.Range(1, _core.Length).Select(length => new double[length])];
        for (int i = 0; i < _core.Length; i++)
        {
            int node = _core[i];
            lower[i][i] = Math.Max(graph.Diagonal[node], floors[node]);
            foreach ((int other, double value) in graph.Row(node))
            {
                if (graph.IsHub(node) && !graph.IsHub(other)) continue;
                lower[Math.Max(i, places[other])][Math.Min(i, places[other])] = value;
            }
        }

        if (_core.Any(graph.IsHub)) UpdateHubs(graph, lower, places);
        return lower;
    }

    /// <summary>Catches up on what the eliminations did to the entries between hubs.</summary>
    private void UpdateHubs(EliminationGraph graph, double[][] lower, int[] places)
    {
        for (int step = 0; step < _order.Count; step++)
        {
            if (_inversePivots[step] == 0) continue;
            foreach ((int node, double multiplier) in _columns[step])
            {
                if (!graph.IsHub(node)) continue;
                double[] row = lower[places[node]];
                double scale = multiplier / _inversePivots[step];
                foreach ((int other, double value) in _columns[step])
                {
                    if (other < node && graph.IsHub(other)) row[places[other]] -= scale * value;
                }
            }
        }
    }

    /// <summary>Nodes by their degree, the least first. A node whose degree has changed is simply added again.</summary>
    private sealed class DegreeQueue
    {
        private readonly List<Stack<int>> _byDegree = [];
        private int _least;

        public void Clear() => _byDegree.ForEach(nodes => nodes.Clear());

        public void Add(int node, int degree)
        {
            while (_byDegree.Count <= degree) _byDegree.Add([]);
            _byDegree[degree].Push(node);
            _least = Math.Min(_least, degree);
        }

        public bool TryTake(out int node, out int degree)
        {
            while (_least < _byDegree.Count && _byDegree[_least].Count == 0) _least++;
            bool any = _least < _byDegree.Count;
            (node, degree) = (any ? _byDegree[_least].Pop() : -1, _least);
            return any;
        }
    }
}
