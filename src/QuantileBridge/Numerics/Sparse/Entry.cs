using System.Runtime.InteropServices;

namespace QuantileBridge.Numerics;

/// <summary>An element of a sparse vector.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct Entry(int Index, double Value);
