using System.CommandLine;

namespace QuantileBridge.Cli;

/// <summary>qbridge compare FILE FORMULA [options].</summary>
internal sealed class CompareCommand : Command
{
    public CompareCommand(Terminal terminal, CancellationToken cancellation)
        : base("compare", "The pooled, IV, FE and IV-FE fits of one model, side by side with their mean counterparts.")
    {
        var model = new ModelArguments(this, spec => Comparison.Options.Contains(spec.Name));
        var output = new OutputArguments(this);
        var input = new InputArguments(this, terminal, cancellation);
        SetAction(parsed =>
        {
            FitOptions options = model.Options(parsed);
            Model widest = Comparison.Widest(model.Formula(parsed), options);
            using var outputs = new Outputs(output.Target(parsed), [input.Path(parsed)], terminal, cancellation);
            Table data = input.Read(parsed, outputs, Comparison.ColumnsOf(widest, options));
            Comparison comparison = Comparison.Fit(data, widest.Formula, options, terminal, cancellation);
            Table Tidy() => ResultTables.Tidy(comparison);
            outputs.SetResult(new ResultForms(comparison.ToString, comparison.ToJson, comparison.ToTable, Tidy));
            outputs.Commit(comparison.Notes);
        });
    }
}
