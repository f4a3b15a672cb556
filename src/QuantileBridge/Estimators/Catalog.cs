using QuantileBridge.Estimators;

namespace QuantileBridge;

/// <summary>The estimators.</summary>
public enum Estimator
{
    /// <summary>Quantile regression, with or without fixed effects.</summary>
    Qr,

    /// <summary>Instrumental-variable quantile regression, with or without fixed effects.</summary>
    IvQr,

    /// <summary>The mean counterparts: OLS, within, 2SLS and within 2SLS.</summary>
    Ols,

    /// <summary>Quantiles via moments, with any number of fixed effects.</summary>
    MmQr,

    /// <summary>Grouped IV quantile regression, for treatments that vary by group.</summary>
    GroupQr,

    /// <summary>Unconditional quantile regression, on the recentred influence function.</summary>
    Uqr,

    /// <summary>Minimum distance quantile regression, for panels and grouped data.</summary>
    MdQr,
}

/// <summary>The one list of estimators. Whatever needs to know about one reads its description.</summary>
internal static class Catalog
{
    public static IReadOnlyList<EstimatorDescription> All { get; } =
    [
        new Estimators.Qr.QrEstimator(),
        new Estimators.IvQr.IvQrEstimator(),
        new Estimators.Ols.OlsEstimator(),
        new Estimators.MmQr.MmQrEstimator(),
        new Estimators.GroupQr.GroupQrEstimator(),
        new Estimators.Uqr.UqrEstimator(),
        new Estimators.MdQr.MdQrEstimator(),
    ];

    public static EstimatorDescription Of(Estimator estimator) =>
        All.FirstOrDefault(description => description.Id == estimator) ?? throw new InputException($"There is no estimator {estimator}.");

    /// <summary>The names of the estimators that have some property, for a message.</summary>
    public static string NamesOf(Func<EstimatorDescription, bool> property) =>
        string.Join(", ", All.Where(property).Select(description => description.Name));
}
