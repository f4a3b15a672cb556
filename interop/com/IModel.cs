using System.Runtime.InteropServices;

namespace QuantileBridge.Com;

/// <summary>
/// The automation interface of <c>QuantileBridge.Model</c>: give it data and options, call <see cref="Fit"/>, and read the results.
/// Arrays that it returns are variants counted from zero, with Empty for missing.
/// </summary>
[ComVisible(true)]
[Guid("6B1F3C52-8E47-4D0A-9C35-2A7E51D4B901")]
[InterfaceType(ComInterfaceType.InterfaceIsIDispatch)]
public interface IModel
{
    /// <summary>The version of the engine.</summary>
    [DispId(1)]
    string Version { get; }

    /// <summary>Takes the data from a two-dimensional array or a Range whose first row has the names, or from a file's path.</summary>
    [DispId(2)]
    void SetData(object source);

    /// <summary>Adds one column, from an array or a Range with one row or column.</summary>
    [DispId(3)]
    void AddColumn(string name, object values);

    /// <summary>
    /// Sets an option by its command-line name, to text, a number, a boolean or an array. Empty unsets it. "group-data" takes what
    /// <see cref="SetData"/> does.
    /// </summary>
    [DispId(4)]
    void SetOption(string name, object value);

    /// <summary>Sets an option for reading data, such as "decimal", for the data given after it. Empty unsets it.</summary>
    [DispId(5)]
    void SetReadOption(string name, object value);

    /// <summary>Forgets the data, the options and the result.</summary>
    [DispId(6)]
    void Clear();

    /// <summary>Fits an estimator by its command-line name, such as "qr" or "ivqr".</summary>
    [DispId(7)]
    void Fit(string estimator, string formula);

    /// <summary>A row of headings, then a row per estimate: block, tau, term, estimate, std_error, p_value, conf_low, conf_high.</summary>
    [DispId(8)]
    object Coefficients();

    /// <summary>The joint covariance, in the order of the estimates.</summary>
    [DispId(9)]
    object Covariance();

    /// <summary>The notes on the data and the fit.</summary>
    [DispId(10)]
    object Notes();

    /// <summary>Any field of the result, by the names of the C interface, such as "residuals" or "tests.p_value".</summary>
    [DispId(11)]
    object Field(string name);

    /// <summary>The result as "text", "json", "csv", "markdown" or "latex".</summary>
    [DispId(12)]
    string Report(string format);

    /// <summary>Predictions for new data, given as to <see cref="SetData"/>: a row per row and a column per tau.</summary>
    [DispId(13)]
    object Predict(object source);

    /// <summary>A row of headings, then a row for each of <see cref="Notes"/>: code, severity, taus, terms, text.</summary>
    [DispId(14)]
    object Diagnostics();
}
