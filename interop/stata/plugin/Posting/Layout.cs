using QuantileBridge.Options;

namespace QuantileBridge.Stata;

/// <summary>An equation of e(b).</summary>
internal sealed record Equation(Block Block, double? Tau)
{
    public string Name => Tau is { } tau ? Words.QuantileName(tau) : OptionText.NameOf(Block);

    /// <summary>Whether it has fitted values, as the location and the scale do not.</summary>
    public bool Predicts => Block is Block.Quantile or Block.Mean;
}

/// <summary>A column of e(b).</summary>
internal sealed record Stripe(Equation Equation, string Term)
{
    public override string ToString() => Equation.Block == Block.Mean ? Term : $"{Equation.Name}:{Term}";
}

/// <summary>The columns of e(b), known before the fit: the same terms in every equation, base and omitted ones included.</summary>
internal sealed class Layout
{
    public Layout(Command command)
    {
        Model model = command.Model;
        Block[] blocks = [.. model.Description.LeadingBlocks, model.Description.HasQuantiles ? Block.Quantile : Block.Mean];
        Equations = [.. blocks.SelectMany(block => EquationsOf(block, model.Options.Taus))];
        Predicting = Array.FindAll(Equations, equation => equation.Predicts);

        // Beside effects the constant is found from the regressors' means, which needs them all in memory.
        TermsAreInMemory = command.Terms.AreInMemory;
        bool hasConstant = command.WantsConstant && (command.Ids.Effects.Length == 0 || TermsAreInMemory);
        Terms = [.. command.Terms.Regressors.Select(term => term.Name).Concat(hasConstant ? [StataWords.Constant] : [])];
        if (Terms.Length == 0) throw new InputException("The model has no term to estimate.");
        Stripes = [.. Equations.SelectMany(equation => Terms.Select(term => new Stripe(equation, term)))];
    }

    public Equation[] Equations { get; }

    public Equation[] Predicting { get; }

    public string[] Terms { get; }

    /// <summary>Whether no regressor comes from the group data.</summary>
    public bool TermsAreInMemory { get; }

    public Stripe[] Stripes { get; }

    private static IEnumerable<Equation> EquationsOf(Block block, IEnumerable<double> taus) =>
        block == Block.Quantile ? taus.Select(tau => new Equation(block, tau)) : [new Equation(block, null)];
}
