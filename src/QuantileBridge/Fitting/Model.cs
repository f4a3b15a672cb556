using QuantileBridge.Estimators;
using QuantileBridge.Fitting;
using QuantileBridge.Formulas;
using QuantileBridge.Numerics;

namespace QuantileBridge;

/// <summary>
/// An estimator with its formula and options, ready to be fitted to any table:
/// <c>new Model(Estimator.IvQr, "score ~ grade | student | enrolled ~ offered").Fit(table)</c>.
/// It is immutable, and may be fitted from several threads at once.
/// </summary>
public sealed class Model
{
    /// <summary>Checks the formula and the options.</summary>
    /// <param name="estimator">The estimator.</param>
    /// <param name="formula"><c>outcome ~ exogenous | effects | endogenous ~ instruments</c>; the last two parts are optional.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="InputException">The formula or an option is wrong.</exception>
    public Model(Estimator estimator, string formula, FitOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(formula);
        Description = Catalog.Of(estimator);
        Formula = formula;
        Parsed = Formulas.Formula.Parse(formula, options?.Panel);
        Options = Description.Accept(Parsed, options ?? new FitOptions());

        IEnumerable<string> inFormula = Parsed.Variables.SelectMany(variable => variable.Columns);
        IEnumerable<string> inOptions = Description.Options.SelectMany(option => option.Columns(Options));
        Columns = [.. inFormula.Union(inOptions)];
    }

    /// <summary>The estimator.</summary>
    public Estimator Estimator => Description.Id;

    /// <summary>The formula, as it was given.</summary>
    public string Formula { get; }

    /// <summary>The options.</summary>
    public FitOptions Options { get; }

    /// <summary>The columns that the model reads, so that a reader can skip the others.</summary>
    public IReadOnlyList<string> Columns { get; }

    internal EstimatorDescription Description { get; }

    internal Formula Parsed { get; }

    /// <summary>Fits the model.</summary>
    /// <param name="data">The data.</param>
    /// <param name="progress">Told of each step that finishes, one call at a time but on any thread.</param>
    /// <param name="cancellationToken">Stops the fit with an <see cref="OperationCanceledException"/>.</param>
    /// <exception cref="InputException">The data do not suit the model.</exception>
    /// <exception cref="EstimationException">No estimate could be computed.</exception>
    public FitResult Fit(Table data, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        Model model = WithClusterColumns(ref data);
        return Pipeline.Run(model, model.Prepare(data, isFirstStage: false, progress, cancellationToken));
    }

    /// <summary>
    /// The first stage alone. For groupqr it is a table with a row for each group and tau, and the group-level columns that the
    /// model reads; for mdqr, the data with their fitted values. Tables from shards can be stacked for <see cref="SecondStage"/>.
    /// </summary>
    /// <param name="data">Micro data in which every group is whole.</param>
    /// <param name="onNote">Told of rows left out and of ties.</param>
    /// <param name="progress">Told of each group that finishes.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public Table FirstStage(
        Table data,
        Action<Note>? onNote = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default)
    {
        FitContext context = WithClusterColumns(ref data).ContextFor(data, progress, cancellationToken);
        Table table = Description.FirstStage(data, Parsed, context);
        foreach (Note note in context.Notes) onNote?.Invoke(note);
        return table;
    }

    /// <summary>The second stage of groupqr or mdqr, at the table's taus unless the options choose among them.</summary>
    /// <param name="firstStage">A table from <see cref="FirstStage"/>, or several joined by <see cref="Table.Stack"/>.</param>
    /// <param name="progress">Told of each step that finishes.</param>
    /// <param name="cancellationToken">Stops the fit.</param>
    public FitResult SecondStage(Table firstStage, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        Model model = WithClusterColumns(ref firstStage);
        return Pipeline.Run(model, model.Prepare(firstStage, isFirstStage: true, progress, cancellationToken));
    }

    /// <summary>This model with clusters such as <c>state^year</c> as plain columns, which are added to a copy of the data.</summary>
    internal Model WithClusterColumns(ref Table data)
    {
        ArgumentNullException.ThrowIfNull(data);
        if (ClusterColumns.Resolve(Options.Cluster, data, Options.GroupData) is not { } resolved) return this;
        data = resolved.Data;
        return new Model(Estimator, Formula, Options with { Cluster = resolved.Names, GroupData = resolved.GroupData });
    }

    /// <summary>What the pipeline starts from: the data, or the table of a first stage that was run apart.</summary>
    internal Source Prepare(Table data, bool isFirstStage, IProgress<FitProgress>? progress, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(data);
        FitContext context = ContextFor(data, progress, cancellationToken);
        return isFirstStage ? Description.Resume(data, Parsed, context) : Description.Prepare(data, Parsed, context);
    }

    internal FitContext NewContext(IProgress<FitProgress>? progress, CancellationToken cancellationToken) =>
        new(Options, new Workers(Options.Threads ?? Environment.ProcessorCount, cancellationToken), progress);

    /// <summary>A context that starts with what the readers doubted about the columns that this model uses.</summary>
    internal FitContext ContextFor(Table data, IProgress<FitProgress>? progress, CancellationToken cancellationToken)
    {
        FitContext context = NewContext(progress, cancellationToken);
        IEnumerable<Note> ofGroups = Options.GroupData?.WarningsOn(Columns) ?? [];
        foreach (Note warning in data.WarningsOn(Columns).Concat(ofGroups)) context.Report(warning);
        return context;
    }
}
