namespace QuantileBridge.Stata;

/// <summary>The variables that a fit is asked to create: the fitted values of generate(), and the effects that absorb() saves.</summary>
internal sealed class NewVariables
{
    private readonly List<Output> _outputs = [];

    public NewVariables(Command command, Layout layout, bool underBy)
    {
        string stub = command.Macros["generate"];
        if (stub.Length > 0) _outputs.AddRange(layout.Predicting.Select(equation => new Output($"{stub}_{equation.Name}", equation, null)));
        foreach ((int position, IdSet set) in command.Ids.Effects.Index())
        {
            if (set.SaveAs is null && !command.Ids.SavesAll) continue;
            string name = set.SaveAs ?? $"__hdfe{position + 1}__";
            foreach (Equation equation in layout.Predicting)
            {
                string full = layout.Predicting.Length == 1 ? name : $"{name}{(name.EndsWith('_') ? "" : "_")}{equation.Name}";
                _outputs.Add(new Output(full, equation, position) { IsReplaced = set.SaveAs is null });
            }
        }

        if (underBy && _outputs.Count > 0)
            throw new StataException(ReturnCode.NotByable, "Fitted values and effects cannot be saved with by; fit each group with if.");
        if (Names.FirstOrDefault(name => name.Length > StataWords.LongestName) is { } tooLong)
            throw new InputException($"The new variable {Words.Quote(tooLong)} would have too long a name.");
        if (Names.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
            throw new InputException($"Two of the new variables would be called {Words.Quote(repeated)}.");
    }

    public int Count => _outputs.Count;

    public IEnumerable<string> Names => _outputs.Select(output => output.Name);

    /// <summary>As in reghdfe, savefe replaces the variables that it made before. Every other name must be new.</summary>
    public IEnumerable<string> MustBeNew => _outputs.Where(output => !output.IsReplaced).Select(output => output.Name);

    /// <summary>The values of each, in order. The saved effects and xb add up to the fitted value.</summary>
    public IEnumerable<double[]> Values(SampleRows rows, Layout layout, Estimates estimates) => _outputs.Select(output =>
    {
        double? tau = output.Equation.Tau;
        if (output.Set is not { } set) return rows.Fitted(tau);

        // Every set has mean zero, but that the first carries whatever level xb lacks.
        double[] effects = rows.Effects(tau, set);
        double level = set == 0 ? AverageLeftOver(output.Equation, rows, layout, estimates) : 0;
        double shift = level - rows.Mean(effects);
        return Array.ConvertAll(effects, effect => effect + shift);
    });

    /// <summary>The mean of the fitted values less xb.</summary>
    private static double AverageLeftOver(Equation equation, SampleRows rows, Layout layout, Estimates estimates)
    {
        double posted = estimates.B.ElementAtOrDefault(Array.IndexOf(layout.Stripes, new Stripe(equation, StataWords.Constant)));
        return rows.AverageLevel(equation.Tau) - posted;
    }

    private sealed record Output(string Name, Equation Equation, int? Set)
    {
        public bool IsReplaced { get; init; }
    }
}
