namespace QuantileBridge.Numerics;

/// <summary>The connected parts of a graph whose edges arrive one by one.</summary>
internal sealed class DisjointSets
{
    /// <summary>Each node's parent, or for a root minus the size of its part.</summary>
    private readonly int[] _parents;

    public DisjointSets(int nodes)
    {
        _parents = new int[nodes];
        Array.Fill(_parents, -1);
    }

    /// <summary>The node that stands for this one's part.</summary>
    public int Root(int node)
    {
        int[] parents = _parents;
        while (parents[node] is >= 0 and var parent)
        {
            if (parents[parent] >= 0) parents[node] = parents[parent];
            node = parent;
        }

        return node;
    }

    public int SizeAround(int node) => -_parents[Root(node)];

    /// <summary>False when the two were connected already.</summary>
    public bool Join(int first, int second)
    {
        (int large, int small) = (Root(first), Root(second));
        if (large == small) return false;
        if (_parents[large] > _parents[small]) (large, small) = (small, large);
        _parents[large] += _parents[small];
        _parents[small] = large;
        return true;
    }
}
