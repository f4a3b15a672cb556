using QuantileBridge.Options;

namespace QuantileBridge;

public sealed partial record FitOptions
{
    /// <summary>These options with one more, given by its command-line name and text: <c>With("tau", "0.1:0.9:0.1")</c>.</summary>
    /// <exception cref="InputException">The name is unknown or the text is not a value of that option.</exception>
    public FitOptions With(string name, string value) => OptionTable.Find(name).Apply(this, new OptionText(name, value));
}
