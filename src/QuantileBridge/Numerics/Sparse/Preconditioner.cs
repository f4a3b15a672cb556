using System.Numerics.Tensors;

namespace QuantileBridge.Numerics;

/// <summary>
/// A cheap stand-in for the inverse of a <see cref="SparseGram"/> whose weights change from one use to the next. The diagonal
/// serves a well-connected graph with even weights. A poorly connected graph has a sparse factor. Otherwise the heavy terms are
/// factorised, and the others add only to the diagonal.
/// </summary>
internal sealed class Preconditioner(SparseGram gram, Workers workers)
{
    /// <summary>The terms to keep for each column beyond a forest's, and in any case. Each adds about half a row to the core.</summary>
    private const double CyclesPerColumn = 0.1, LeastCycles = 50;

    /// <summary>With more than this, a solve with the dense core would take longer than a product with all the terms.</summary>
    private const double CyclesPerRootOfTerms = 4;

    /// <summary>The most by which slow convergence can multiply that number.</summary>
    private const int MostEffort = 16;

    /// <summary>The work allowed for each term: to a factor of all of them, and to one of the heavy ones.</summary>
    private const double WorkForAll = 80, WorkForHeavy = 3000;

    private readonly HeavyTerms _heavy = new(gram);
    private KeptTerms? _kept;
    private EliminationGraph? _graph;
    private Kind _kind;
    private int _effort = 1;
    private bool _hasTriedAll;
    private int? _outsideLargest;
    private double[] _diagonal = [];
    private double[] _inverseDiagonal = [];
    private SparseCholesky _factor = new();

    private enum Kind
    {
        Diagonal,
        AllTerms,
        HeavyTerms,
    }

    /// <summary>What is added to the diagonal to make the matrix definite.</summary>
    public double[] Ridge { get; private set; } = [];

    public bool IsDiagonal => _kind == Kind.Diagonal;

    public bool CanStrengthen => _kind != Kind.AllTerms && _effort < MostEffort;

    /// <summary>Follows new weights. The ridge is the given share of the diagonal.</summary>
    public void Update(double ridgeShare)
    {
        double[] diagonal = gram.RoughDiagonal();
        Ridge = Dense.Scale(diagonal, ridgeShare);
        _diagonal = Dense.Add(diagonal, 1, Ridge);
        if (_kind == Kind.Diagonal) _inverseDiagonal = Array.ConvertAll(_diagonal, element => element > 0 ? 1 / element : 0);
        else Factor();
    }

    /// <summary>Gives up the diagonal for a factor, or keeps more terms, now and after later updates.</summary>
    /// <remarks>To find that a factor of all terms is too large takes much memory, so the heavy ones get two tries first.</remarks>
    public void Strengthen()
    {
        if (IsDiagonal) _kind = Kind.HeavyTerms;
        else if (!_hasTriedAll && _effort > 1) _kind = Kind.AllTerms;
        else _effort *= 2;
        Factor();
    }

    /// <summary>Replaces a right-hand side by a rough solution.</summary>
    public void Apply(Span<double> x)
    {
        if (IsDiagonal) TensorPrimitives.Multiply(x, _inverseDiagonal, x);
        else _factor.Solve(x);
    }

    private void Factor()
    {
        if (_kind == Kind.AllTerms)
        {
            _hasTriedAll = true;
            var all = new bool[gram.Count];
            Array.Fill(all, true);
            if (TryFactor(all, WorkForAll * gram.Count)) return;
            _kind = Kind.HeavyTerms;
            (_kept, _graph, _factor) = (null, null, new SparseCholesky());
        }

        // The forests of several sets overlap, so more terms are needed to determine them all. Those can leave a large core.
        int columns = _diagonal.Count(element => element > 0);
        double cycles = Math.Min(CyclesPerColumn * columns, CyclesPerRootOfTerms * Math.Sqrt(gram.Count));
        double wanted = LeastCycles + cycles + (_outsideLargest ??= OutsideLargestSet());
        for (int others = (int)(_effort * wanted); ; others /= 2)
        {
            double mostWork = others < LeastCycles ? double.PositiveInfinity : Math.Max(WorkForHeavy * gram.Count, 1e8);
            if (TryFactor(_heavy.Choose(columns, others), mostWork)) return;
        }
    }

    /// <summary>The number of columns in use outside the set that has the most.</summary>
    private int OutsideLargestSet()
    {
        if (gram.Sets < 2) return 0;
        var counts = new int[gram.Sets];
        var isCounted = new bool[gram.Size + 1];
        for (int term = 0; term < gram.Count; term++)
        {
            ReadOnlySpan<Entry> entries = gram.Term(term);
            for (int e = 0; e < entries.Length; e++)
            {
                counts[e / 2] += isCounted[entries[e].Index] ? 0 : 1;
                isCounted[entries[e].Index] = true;
            }
        }

        return counts.Sum() - counts.Max();
    }

    private bool TryFactor(ReadOnlySpan<bool> kept, double mostWork)
    {
        _graph ??= new EliminationGraph(gram.Size);
        _kept ??= new KeptTerms(gram);
        _kept.Load(kept, Ridge);
        _graph.Load(_kept);
        return _factor.TryFactor(_graph, Ridge, mostWork, workers);
    }
}
