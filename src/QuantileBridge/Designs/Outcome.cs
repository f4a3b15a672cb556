namespace QuantileBridge.Designs;

/// <summary>An outcome in the order of the sample, less a central value, so that a large level costs no precision.</summary>
internal readonly record struct Outcome(double[] Values, double Shift);
