namespace QuantileBridge.Formulas;

/// <summary>Finds exogenous terms that are built from an endogenous variable, and so would serve as their own instruments.</summary>
internal static class EndogenousSources
{
    /// <summary>The warning about such terms, or null when the formula has none.</summary>
    public static Note? Check(Formula formula)
    {
        HashSet<string> endogenous = [.. formula.Endogenous.Terms.SelectMany(term => Suspects(term, formula))];
        Term[] terms = [.. formula.Exogenous.Terms.Where(term => term.Sources.Any(endogenous.Contains))];
        if (terms.Length == 0) return null;
        string[] names = [.. terms.Select(term => term.Text)];
        IEnumerable<string> shared = terms.SelectMany(term => term.Sources).Where(endogenous.Contains).Distinct();
        string text =
            $"Listed as exogenous, yet built from {Words.Names(shared)} as an endogenous term is: {Words.Names(names)}. " +
            "Such a term serves as its own instrument; move it to the endogenous part and give it one.";
        return Note.Warning("endogenous-among-exogenous", text) with { Terms = names };
    }

    /// <summary>
    /// The variables that must be what makes a term endogenous. There are none while one of its variables is used by no exogenous
    /// term or instrument, for that one may be the cause: pop is innocent in <c>y ~ pop | I(debt / pop) ~ z</c>.
    /// </summary>
    private static string[] Suspects(Term endogenous, Formula formula)
    {
        string[] sources = [.. endogenous.Sources];
        Term[] trusted = [.. formula.Exogenous.Terms, .. formula.Instruments.Terms];
        if (sources.Except(trusted.SelectMany(term => term.Sources)).Any()) return [];

        // In y ~ x + w:e | x:e ~ x:z the user has vouched for x, twice over, but not for e.
        IEnumerable<Term> simple = formula.Exogenous.Terms.Where(term => term.Sources.Count() == 1);
        IEnumerable<string> vouched = simple.Concat(formula.Instruments.Terms).SelectMany(term => term.Sources);
        string[] unvouched = [.. sources.Except(vouched)];
        if (unvouched.Length > 0) return unvouched;
        return [.. sources.Except(formula.Instruments.Terms.SelectMany(term => term.Sources))];
    }
}
