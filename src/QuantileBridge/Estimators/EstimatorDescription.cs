using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Options;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators;

/// <summary>All that the pipeline, the doors, the help and the reports know about an estimator.</summary>
internal abstract class EstimatorDescription
{
    public abstract Estimator Id { get; }

    /// <summary>Its name at every door.</summary>
    public string Name => OptionText.NameOf(Id);

    public abstract string Title { get; }

    /// <summary>The options that it takes.</summary>
    public abstract IReadOnlyList<OptionSpec> Options { get; }

    /// <summary>The variances that it offers.</summary>
    public abstract IReadOnlyList<Vcov> Covariances { get; }

    /// <summary>The values of the option <c>method</c> that it offers, the default first.</summary>
    public virtual IReadOnlyList<Method> Methods => [];

    /// <summary>The blocks of coefficients that come before the quantiles, or before the mean.</summary>
    public virtual IReadOnlyList<Block> LeadingBlocks => [];

    /// <summary>Whether it minimises the check loss of the outcome, so that it has rank intervals and a pseudo R-squared.</summary>
    public virtual bool MinimisesCheckLoss => false;

    /// <summary>Whether it has a block for each tau, rather than one for the mean.</summary>
    public bool HasQuantiles => Takes(SharedOptions.Tau);

    /// <summary>Whether it first reduces the data to groups, in a stage that can run apart. A row of its result is then a group.</summary>
    public virtual bool HasStages => false;

    /// <summary>Whether it has a first stage that can run apart, on shards of the data, whatever a row of its result is.</summary>
    public virtual bool RunsInStages => HasStages;

    public bool Takes(OptionSpec option) => Options.Contains(option);

    /// <summary>Whether the effects are free, so that they absorb the intercept and whatever is constant within their levels.</summary>
    public virtual bool AbsorbsEffects(FitOptions options) => true;

    /// <summary>Whether an intercept is reported beside fixed effects, unless the formula removes one that is not absorbed.</summary>
    public virtual bool ReportsInterceptWithEffects(FitOptions options) => !AbsorbsEffects(options);

    /// <summary>Whether a row that is alone in a level of an effect says nothing about the slopes.</summary>
    public virtual bool FitsSingletonsPerfectly(FitOptions options) => AbsorbsEffects(options);

    /// <summary>What one equation explains, on rows that were set aside. For most estimators that is the formula's outcome.</summary>
    public virtual double[] OutcomeOf(Source source, Equation equation, Sample rows) =>
        rows.Take(source.Frame.Numbers(source.Formula.Outcome));

    /// <summary>Checks a request before any data are read. Returns options that the caller can no longer change.</summary>
    public FitOptions Accept(Formula formula, FitOptions given)
    {
        if (OptionTable.All.FirstOrDefault(option => option.IsSet(given) && !Takes(option)) is { } stray)
        {
            string takers = stray == SharedOptions.Also ? "compare" : Catalog.NamesOf(other => other.Takes(stray));
            throw new InputException($"The option '{stray.Name}' does not apply to {Name}; it is for {takers}.");
        }

        FitOptions options = Options.Aggregate(given, (frozen, option) => option.Freeze(frozen));
        options = Complete(formula, options);
        options = options with { DefaultVcov = DefaultCovariance(options) };
        string offered = string.Join(", ", Covariances.Select(OptionText.NameOf));
        OptionRules.Require(
            Covariances.Contains(options.Covariance),
            $"{Name} has no vcov '{OptionText.NameOf(options.Covariance)}'; it takes {offered}.");
        if (options.Method is { } method && !Methods.Contains(method))
        {
            string methods = string.Join(", ", Methods.Select(OptionText.NameOf));
            throw new InputException($"{Name} has no method '{OptionText.NameOf(method)}'; it takes {methods}.");
        }

        OptionRules.Require(options.Panel is null || !HasStages, $"{Name} takes no lags; make them columns of the data.");
        OptionRules.Require(
            options.Interval != Interval.Rank || MinimisesCheckLoss,
            $"{Name} has no interval 'rank'; it is for {Catalog.NamesOf(other => other.MinimisesCheckLoss)}.");
        Check(formula, options);
        OptionRules.Check(formula, options);
        return options;
    }

    /// <summary>The table whose rows the estimator fits. For most that is the user's own.</summary>
    public virtual Source Prepare(Table data, Formula formula, FitContext context) => new(data, formula, context);

    /// <summary>With <see cref="RunsInStages"/>, the first stage alone.</summary>
    public virtual Table FirstStage(Table data, Formula formula, FitContext context) => throw NoStages();

    /// <summary>With <see cref="RunsInStages"/>, what <see cref="Prepare"/> gives, from the table of the first stage.</summary>
    public virtual Source Resume(Table firstStage, Formula formula, FitContext context) => throw NoStages();

    /// <summary>The columns that <see cref="Resume"/> reads beside the model's own; null when their names vary.</summary>
    public virtual IEnumerable<string>? FirstStageColumns(FitOptions options) => null;

    /// <summary>Fits a sample or a resample, and reports its own diagnostics. <paramref name="near"/> is a similar estimate.</summary>
    public abstract Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near);

    /// <summary>The <see cref="RefitWork"/> of a design, if a trial bootstrap may check its analytic errors.</summary>
    public virtual double? WorkOfRefit(Design design, FitOptions options) => null;

    /// <summary>Reports the diagnostics that need the standard errors.</summary>
    public virtual void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
    }

    public static InputException NoStages() => new($"Separate stages are only for {Catalog.NamesOf(other => other.RunsInStages)}.");

    /// <summary>Fills in the options that others imply, before the rules are checked.</summary>
    protected virtual FitOptions Complete(Formula formula, FitOptions options) => options;

    /// <summary>The estimator's own rules for the formula and the options.</summary>
    protected virtual void Check(Formula formula, FitOptions options)
    {
    }

    /// <summary>Null for the usual default, the robust or clustered sandwich.</summary>
    protected virtual Vcov? DefaultCovariance(FitOptions options) => null;
}
