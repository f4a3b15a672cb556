using QuantileBridge.Tables;

namespace QuantileBridge.Formulas;

/// <summary>The columns that place each row in a panel. Without a unit the rows are one time series.</summary>
internal sealed record Panel(Name? Unit, Name Time)
{
    /// <summary>Reads the option <c>panel</c>.</summary>
    public static Panel? From(IReadOnlyList<string>? columns) => columns switch
    {
        null => null,
        [var time] => new Panel(null, new Name(time)),
        [var unit, var time] when unit != time => new Panel(new Name(unit), new Name(time)),
        _ => throw new InputException("The option 'panel' takes two columns, the unit and the period, or the period alone."),
    };

    /// <summary>For each row, the row of the same unit so many periods earlier, or -1 where there is none.</summary>
    public int[] RowsBefore(Frame frame, int periods)
    {
        Cell?[] cells = Cells(frame);
        Dictionary<Cell, int> rows = [];
        for (int row = 0; row < cells.Length; row++)
        {
            if (cells[row] is not { } cell || rows.TryAdd(cell, row)) continue;
            throw new InputException(
                $"Rows {rows[cell] + 1} and {row + 1} of the data have the same unit and period, so lags and leads are not defined.");
        }

        int Find(Cell? cell) => cell is { } own ? rows.GetValueOrDefault(own with { Period = own.Period - periods }, -1) : -1;
        return Array.ConvertAll(cells, Find);
    }

    private Cell?[] Cells(Frame frame)
    {
        ReadOnlySpan<double> times = frame.Numbers(Time);
        int[] units = Unit is null ? new int[times.Length] : frame[Unit].Levels().Codes;
        var cells = new Cell?[times.Length];
        for (int row = 0; row < cells.Length; row++)
        {
            if (units[row] < 0 || double.IsNaN(times[row])) continue;
            if (!double.IsInteger(times[row]))
            {
                throw new InputException(
                    $"Periods must be whole numbers, but {Words.Quote(Time.Column)} is {Words.Number(times[row])} in row {row + 1}.");
            }

            cells[row] = new Cell(units[row], times[row]);
        }

        return cells;
    }

    private readonly record struct Cell(int Unit, double Period);
}

/// <summary>A variable in an earlier period of the same unit, or with negative <paramref name="periods"/> a later one.</summary>
internal sealed class Shift(string text, Expression variable, int periods, Panel panel) : Derived(text)
{
    public override IEnumerable<Expression> Operands =>
        panel.Unit is null ? [variable, panel.Time] : [variable, panel.Unit, panel.Time];

    /// <summary>Another period's value is a variable of its own: the lag of an endogenous variable may well be exogenous.</summary>
    public override IEnumerable<string> Sources => periods == 0 ? variable.Sources : [Text];

    public override Column Evaluate(Frame frame) => frame[variable].Take(panel.RowsBefore(frame, periods));
}

/// <summary>A variable less its lag.</summary>
internal sealed class Change(string text, Expression variable, Shift lag) : Derived(text)
{
    public override IEnumerable<Expression> Operands => [variable, lag];

    public override Column Evaluate(Frame frame)
    {
        double[] changes = frame.Numbers(variable).ToArray();
        System.Numerics.Tensors.TensorPrimitives.Subtract(changes, lag.Evaluate(frame).Numbers(Text).Span, changes);
        return new NumericColumn(changes);
    }
}
