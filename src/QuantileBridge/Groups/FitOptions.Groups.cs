using QuantileBridge.Formulas;

namespace QuantileBridge;

public sealed partial record FitOptions
{
    /// <summary>For the grouped estimator and minimum distance, the columns that identify a group.</summary>
    public IReadOnlyList<string>? Group { get; init; }

    /// <summary>For the grouped estimator, the terms of the first stage, such as <c>"educ + age"</c>.</summary>
    public string? Micro { get; init; }

    /// <summary>For the grouped estimator, the first-stage coefficient to explain. The default is the intercept.</summary>
    public string? Target { get; init; }

    /// <summary>For the grouped estimator, the column that weights the groups in the second stage.</summary>
    public string? GroupWeights { get; init; }

    /// <summary>For the grouped estimator, a table of group-level columns, joined on the group columns.</summary>
    public Table? GroupData { get; init; }

    /// <summary>For the grouped estimator, whether the first stage also gives each group's standard error.</summary>
    public bool GroupErrors { get; init; }

    /// <summary>For the grouped estimator, the group column that is time. Changes from the previous period are explained.</summary>
    public string? Difference { get; init; }

    /// <summary>For the grouped estimator, micro columns whose group sums, over the root of the group's size, become instruments.</summary>
    public IReadOnlyList<string>? Internal { get; init; }

    internal TermList MicroTerms => Formula.ParseTerms(Micro ?? "1");
}
