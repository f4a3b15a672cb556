using QuantileBridge.Estimators;

namespace QuantileBridge.Tests.Core;

/// <summary>The step of a smoothed fit that sets one unit's effect.</summary>
internal sealed class UnitCentringTests
{
    /// <summary>With a narrow band and an even number of rows, Newton's method bounces between the two middle rows.</summary>
    [Test]
    public void AUnitsScoresAddUpToZero() => Draws.ForSeeds(20, draws =>
    {
        double largest = 0;
        for (int unit = 0; unit < 2000; unit++)
        {
            double tau = draws.Pick(0.25, 0.5, 0.5, 0.9);
            double width = draws.Pick(0.03, 0.1, 0.3);
            double[] residuals = draws.Normals(2 + draws.Below(12));
            UnitCentring.Centre(residuals, [], tau, width);
            double sum = residuals.Sum(residual => tau - Math.Clamp((1 - (residual / width)) / 2, 0, 1));
            largest = Math.Max(largest, Math.Abs(sum));
        }

        Assert.That(largest, Is.LessThan(1e-10));
    });
}
