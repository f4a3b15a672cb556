namespace QuantileBridge.Numerics;

/// <summary>An element of a sparse vector.</summary>
internal readonly record struct Entry(int Index, double Value);
