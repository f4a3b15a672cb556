using QuantileBridge.Reports;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Text;

/// <summary>The header of a text file or a sheet: below any title, and perhaps of several rows.</summary>
/// <param name="Cells">The text above each field of a data row, empty where there is none.</param>
/// <param name="FirstDataRow">The number of rows before the data.</param>
/// <param name="Notes">What was skipped or assumed.</param>
internal sealed record Header(string[] Cells, int FirstDataRow, IReadOnlyList<Note> Notes)
{
    private const int MostTitleRows = 50;
    private const int MostFurtherRows = 2;

    /// <summary>The header's first row as the file has it, by which a repeat is known.</summary>
    public string[] Row { get; init; } = Cells;

    public static int Filled(string[] row) => row.Count(cell => cell.Length > 0);

    /// <summary>The most common number of cells in the rows that are not blank, and how many rows have it.</summary>
    public static (int Width, int Rows) CommonWidth(IEnumerable<string[]> rows) => rows
        .Where(row => Filled(row) > 0)
        .CountBy(row => row.Length)
        .Select(count => (Width: count.Key, Rows: count.Value))
        .DefaultIfEmpty()
        .MaxBy(count => (count.Rows, count.Width));

    /// <summary>The names of the columns. One without a name is called V and its position, unless another has that name.</summary>
    public static string[] Names(IEnumerable<string> cells)
    {
        string[] names = [.. cells.Select(Escape.FromCsv)];
        HashSet<string> taken = [.. names];
        for (int j = 0; j < names.Length; j++)
        {
            if (names[j].Length > 0) continue;
            names[j] = $"V{j + 1}";
            while (!taken.Add(names[j])) names[j] += "_";
        }

        return names;
    }

    /// <summary>Finds the header among the first rows.</summary>
    public static Header Find(IReadOnlyList<string[]> rows, ReadOptions options)
    {
        int position = Locate(rows, options);
        List<Note> notes = [];
        int titles = rows.Take(position).Count(row => Filled(row) > 0);
        if (titles > 0)
        {
            string lines = Words.Count(titles, "line");
            notes.Add(Note.Info("title-skipped", $"Skipped {lines} above the header as a title; set 'skip' to overrule that."));
        }

        string[] cells = rows[position];
        if (options.Skip is null && IsAllNumbers(cells))
        {
            notes.Add(Note.Info("numbers-as-names", "The first row holds only numbers, which were taken as the names of the columns."));
        }

        int next = position + 1;
        while (next <= position + MostFurtherRows && ContinuesHeader(rows, next, options))
        {
            string start = Words.List(rows[next].Where(cell => cell.Length > 0).Select(Words.Quote), 3);
            notes.Add(Note.Info("header-continued", $"The row under the header ({start}) has words above numbers, so it is not data."));
            cells = Qualify(cells, rows[next++]);
        }

        if (next > position + 1 && next < rows.Count && NamesTheIndex(cells, rows[next])) cells = Qualify(cells, rows[next++]);
        return new Header(cells, next, notes) { Row = rows[position] };
    }

    /// <summary>Whether the cells under a position are all numbers, missing values aside.</summary>
    public static bool IsNumericColumn(IEnumerable<string[]> rows, int position)
    {
        string[] cells = [.. rows.Select(row => row.ElementAtOrDefault(position) ?? "").Where(cell => !MissingText.IsMark(cell))];
        return cells.Length > 0 && cells.All(NumberText.LooksNumeric);
    }

    /// <summary>The first row with every wanted name, or else the first that is about as full as the data.</summary>
    private static int Locate(IReadOnlyList<string[]> rows, ReadOptions options)
    {
        int[] filled = [.. Enumerable.Range(0, rows.Count).Where(i => Filled(rows[i]) > 0)];
        if (filled.Length == 0) throw new InputException("The file has no data.");
        if (options.Skip is not null) return filled[0];

        int width = CommonWidth(rows).Width;
        int[] candidates = [.. filled.Take(MostTitleRows).Where(i => rows[i].Length >= width - 1)];
        if (options.Columns is { Count: > 0 } wanted)
        {
            string[] looks = [.. wanted.Select(CodeText.Tidy)];
            int named = candidates.FirstOrDefault(i => looks.All(rows[i].Select(CodeText.Tidy).Contains), -1);
            if (named >= 0) return named;
        }

        int fullest = filled.Where(i => rows[i].Length == width).Max(i => Filled(rows[i]));
        double enough = Math.Max(Math.Min(fullest, 2), 0.6 * fullest);
        int header = candidates.FirstOrDefault(i => Filled(rows[i]) >= enough || LacksOnlyIndexNames(rows[i], width), filled[0]);
        if (NumbersAreNames(rows, header)) return header;

        // A header with few names, as beside R's row names or above unnamed columns, looks like a title.
        int above = candidates.LastOrDefault(i => i < header, -1);
        bool hasNumbers = rows[header].Any(NumberText.LooksNumeric);
        if (above >= 0 && (IsAllNumbers(rows[header]) || (hasNumbers && above == header - 1 && Filled(rows[above]) > 1))) header = above;
        return !IsAllNumbers(rows[header]) ? header : throw new InputException(
            "The file has no header: its first row holds only numbers. "
            + "Add a row of column names, or set 'skip' to 0 if those are the names.");
    }

    private static bool IsAllNumbers(string[] row) => row.Where(cell => cell.Length > 0).All(NumberText.LooksNumeric);

    /// <summary>R and pandas leave the first cells empty, above the row names.</summary>
    private static bool LacksOnlyIndexNames(string[] row, int width) =>
        row.Length == width && row[0].Length == 0 && row.SkipWhile(cell => cell.Length == 0).All(cell => cell.Length > 0);

    /// <summary>Years or ages across a wide table, or the 0, 1, 2 of pandas.</summary>
    private static bool NumbersAreNames(IReadOnlyList<string[]> rows, int position)
    {
        int[] numbers = WholeNumbers(rows[position]);
        bool rising = numbers.Zip(numbers.Skip(1)).All(pair => pair.First < pair.Second);
        if (numbers.Length == 0 || !rising || numbers.Length < rows[position].Count(NumberText.LooksNumeric)) return false;
        string[][] below = [.. rows.Skip(position + 1).Where(row => Filled(row) > 0)];
        if (below.Length == 0) return false;

        bool aboveRowNames = rows[position][0].Length == 0 && below.All(row => row[0].Length > 0);
        bool years = numbers.Length > 1 && numbers.All(IsYear) && WholeNumbers(below[0]).Count(IsYear) < numbers.Length;
        bool counting = numbers.Length > 2 && numbers[0] == 0 && numbers[^1] == numbers.Length - 1;
        return aboveRowNames || years || counting;

        static bool IsYear(int number) => number is >= 1800 and <= 2200;
    }

    private static int[] WholeNumbers(string[] row) =>
        [.. row.Select(cell => int.TryParse(cell, out int number) ? number : (int?)null).OfType<int>()];

    /// <summary>A row of units, or a second level of names: words above two or more numeric columns, and no number above any.</summary>
    private static bool ContinuesHeader(IReadOnlyList<string[]> rows, int position, ReadOptions options)
    {
        const int rowsJudged = 20;
        if (position + 2 >= rows.Count || rows[position].Any(NumberText.LooksNumeric)) return false;
        string[][] below = [.. rows.Skip(position + 1).SkipWhile(row => !row.Any(NumberText.LooksNumeric)).Take(rowsJudged)];
        bool IsWord(string cell) => !MissingText.IsMark(cell) && !options.Missing.Contains(cell) && !NumberText.LooksDecorated(cell);
        return rows[position].Where((cell, j) => IsWord(cell) && IsNumericColumn(below, j)).Count() > 1;
    }

    /// <summary>Under two levels of names, pandas gives the names of the index a row of their own.</summary>
    private static bool NamesTheIndex(string[] cells, string[] row) => row.Length == cells.Length && Filled(row) > 0
        && cells.Zip(row).All(pair => pair.First.Length == 0 || pair.Second.Length == 0);

    /// <summary>The lower row names a column that has no name, and tells apart those that share one.</summary>
    private static string[] Qualify(string[] upper, string[] lower)
    {
        Dictionary<string, int> uses = upper.CountBy(cell => cell).ToDictionary();
        return [.. upper.Select((cell, j) => (cell, lower.ElementAtOrDefault(j) ?? "") switch
        {
            ("", var under) => under,
            (_, not "" and var under) when uses[cell] > 1 => $"{cell}_{under}",
            _ => cell,
        })];
    }
}
