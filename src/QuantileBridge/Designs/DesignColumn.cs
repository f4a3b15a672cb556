namespace QuantileBridge.Designs;

/// <summary>A column on its way into the design.</summary>
/// <param name="Feature">Its recipe.</param>
/// <param name="Values">Its values, from which the effects and then the earlier columns are taken out in place.</param>
/// <param name="Mean">Its weighted mean, when the model has a constant or effects.</param>
/// <param name="Negligible">The size below which a remainder of it counts as nothing.</param>
internal sealed record DesignColumn(Feature Feature, double[] Values, double Mean, double Negligible)
{
    public string Name => Feature.Name;

    /// <summary>The effects that were taken out of it.</summary>
    public EffectValues Projection { get; set; } = new([]);

    /// <summary>A short vector that has the column's inner products with the other columns.</summary>
    public double[] Summary { get; set; } = [];

    /// <summary>Its column of the triangular factor.</summary>
    public double[] Factor { get; set; } = [];
}

/// <summary>The columns that are kept, by their roles.</summary>
internal sealed record ChosenColumns(DesignColumn[] Exogenous, DesignColumn[] Instruments, DesignColumn[] Endogenous)
{
    public IEnumerable<Feature> Features => Exogenous.Concat(Instruments).Concat(Endogenous).Select(column => column.Feature);
}
