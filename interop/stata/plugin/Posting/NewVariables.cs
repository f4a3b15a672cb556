namespace QuantileBridge.Stata;

/// <summary>The variables that a fit is asked to create: the fitted values of generate(), and the effects that absorb() saves.</summary>
internal sealed class NewVariables
{
    private readonly List<Output> _outputs = [];
    private readonly IdSet[] _sets;

    public NewVariables(Command command, Layout layout, bool underBy)
    {
        string stub = command.Macros["generate"];
        if (stub.Length > 0) _outputs.AddRange(layout.Predicting.Select(equation => new Output($"{stub}_{equation.Name}", equation, null)));
        _sets = command.Ids.Effects;
        foreach ((int position, IdSet set) in _sets.Index())
        {
            if (set.SaveAs is null && !command.Ids.SavesAll) continue;
            string name = NameOf(position);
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

    /// <summary>The values of each. The saved effects, each saved slope times its variable, and xb add up to the fitted value.</summary>
    public IEnumerable<double[]> Values(SampleRows rows, Layout layout, Estimates estimates) => _outputs.Select(output =>
    {
        double? tau = output.Equation.Tau;
        if (output.Set is not { } set) return rows.Fitted(tau);

        double[] effects = rows.Effects(tau, set);
        if (_sets[set].Slope.Length > 0) return effects;

        // Every set of effects has mean zero, but that the first carries whatever level xb and the trends lack.
        bool isFirst = set == Array.FindIndex(_sets, other => other.Slope.Length == 0);
        double level = isFirst ? AverageLeftOver(output.Equation, rows, layout, estimates) : 0;
        double shift = level - rows.Mean(effects);
        return Array.ConvertAll(effects, effect => effect + shift);
    });

    /// <summary>The mean of the fitted values less xb and the trends.</summary>
    private static double AverageLeftOver(Equation equation, SampleRows rows, Layout layout, Estimates estimates)
    {
        double posted = estimates.B.ElementAtOrDefault(Array.IndexOf(layout.Stripes, new Stripe(equation, StataWords.Constant)));
        return rows.AverageLevel(equation.Tau) - posted;
    }

    /// <summary>Trends go by the name of their levels' effects, with Slope1, Slope2 and so on after it.</summary>
    private string NameOf(int position)
    {
        IdSet set = _sets[position];
        int number = _sets.Select(other => other.LevelsKey).Distinct().TakeWhile(key => key != set.LevelsKey).Count() + 1;
        int slope = _sets[..(position + 1)].Count(other => other.LevelsKey == set.LevelsKey && other.Slope.Length > 0);
        return (set.SaveAs ?? $"__hdfe{number}__") + (set.Slope.Length > 0 ? $"Slope{slope}" : "");
    }

    private sealed record Output(string Name, Equation Equation, int? Set)
    {
        public bool IsReplaced { get; init; }
    }
}
