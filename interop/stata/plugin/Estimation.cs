namespace QuantileBridge.Stata;

/// <summary>The two calls of qbridge.ado that follow the expansion of its lists.</summary>
internal sealed class Estimation
{
    private readonly Host _host;
    private readonly Command _command;
    private readonly Layout _layout;
    private readonly NewVariables _created;
    private readonly string? _restrictions;

    public Estimation(Host host)
    {
        _host = host;
        _command = new Command(new Macros(host));
        _layout = new Layout(_command);
        _created = new NewVariables(_command, _layout, underBy: host.Local("by") == "1");
        if (host.Local("wald") is not { Length: > 0 } typed) return;
        if (Options.Covariance == Vcov.None) throw new InputException("The option 'wald' needs a covariance, and vce is 'none'.");
        _restrictions = WaldText.Read(typed, _layout);
    }

    private FitOptions Options => _command.Model.Options;

    /// <summary>Says what matrices and variables the caller must make.</summary>
    public void Plan()
    {
        _host.SetLocal("k", Words.Exact(_layout.Stripes.Length));
        _host.SetLocal("stripes", _layout.Stripes.Select(stripe => stripe.ToString()));
        _host.SetLocal("extra_rows", Estimates.ExtraNames);
        _host.SetLocal("created", _created.Names);
        _host.SetLocal("unused_names", _created.MustBeNew);
        _host.SetLocal("needs_seed", Options.Resamples && Options.Seed is null);
    }

    /// <summary>Fits the model, and fills the three matrices, the sample marker, the new variables and the locals for e().</summary>
    public void Fit(string coefficients, string covariance, string extras)
    {
        _host.RequireVariables(_command.Marker + _created.Count);
        int[] observations = _host.Observations();
        Table data = _command.Read(_host, observations);
        FitResult fit = Command.Fit(_host, _command.Model, data);

        var rows = new SampleRows(_command.Model, fit, data);
        var estimates = new Estimates(_layout, fit, rows);
        _host.Store(coefficients, [estimates.B]);
        _host.Store(extras, estimates.Extras());
        if (estimates.V is not null) _host.Store(covariance, estimates.V);

        _host.Store(_command.Marker, observations, rows.Marker());
        foreach ((int index, double[] values) in _created.Values(rows, _layout, estimates).Index())
            _host.Store(_command.Marker + 1 + index, observations, values);

        _host.SetLocal("hasv", estimates.V is not null);
        _host.SetLocal("nobs", Words.Exact(fit.Observations));
        _host.SetLocal("dof", fit.DegreesOfFreedom is { } freedom ? $"dof({Words.Exact(freedom)})" : "");
        Return(fit, estimates, rows);
        _host.SetLocal("saved", Refit.Save(_command, fit));
    }

    private void Return(FitResult fit, Estimates estimates, SampleRows rows)
    {
        var returns = new Returns(_host);
        new Summary(_command, _layout, fit, returns).Add(estimates, rows);
        InferenceTables.Add(returns, fit);
        if (_restrictions is not null)
        {
            HypothesisTest wald = estimates.Test(_restrictions);
            returns.Scalar("wald_chi2", wald.Statistic);
            returns.Scalar("wald_df", wald.Restrictions);
            returns.Scalar("wald_p", wald.PValue);
        }

        Diagnostics.Add(returns, [.. _command.Notes(), .. fit.Notes, .. returns.Notes]);
        returns.Finish();
    }
}
