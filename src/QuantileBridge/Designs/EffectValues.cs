namespace QuantileBridge.Designs;

/// <summary>A value for every level of every set of effects, the units first.</summary>
internal sealed record EffectValues(double[][] BySet);
