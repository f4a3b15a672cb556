using System.Globalization;

namespace QuantileBridge.Tables;

/// <summary>
/// How the columns of one table name their levels, kept without its rows. It rewrites a second table in those names, so that
/// a Stata date meets 2020-01-31, a labelled code meets its number or its label, and 7 meets '007'. Two levels never become one.
/// </summary>
internal sealed class Vocabulary
{
    private readonly Dictionary<string, Func<Column, Column>> _translators = [];

    /// <summary>The vocabulary of those of the named columns that the table has.</summary>
    public Vocabulary(Table table, IEnumerable<string> names)
    {
        foreach (string name in names.Where(table.Has))
        {
            if (table[name] is NumericColumn { ExactLevels: null } numeric) _translators[name] = NumberNames.Of(numeric).Translate;
            else if (table[name].HasLevels) _translators[name] = TextNames.Of(table[name].Levels()).Translate;
        }
    }

    /// <summary>The other table, in which each level that this one has too goes by the label that it has here.</summary>
    public Table Translate(Table other)
    {
        var translated = new Table();
        foreach (string name in other)
        {
            bool known = _translators.ContainsKey(name) && other[name].HasLevels;
            translated.Add(name, known ? _translators[name](other[name]) : other[name]);
        }

        return translated;
    }

    /// <summary>The moment that each label names, if all can be read in just one way.</summary>
    private static Moment[]? Moments(string[] labels) => DateText.Readings(labels) is [var only] ? only : null;

    /// <summary>Gives levels the names offered for them, but for a name that another level has or is offered too.</summary>
    private static Column Rename(Column column, Grouping levels, string[] labels, string?[] offers)
    {
        Dictionary<string, int> claims = labels.Select((label, level) => offers[level] ?? label).CountBy(name => name).ToDictionary();
        HashSet<string> own = [.. labels];
        bool IsFree(string offer) => claims[offer] == 1 && !own.Contains(offer);
        string[] names = [.. labels.Select((label, level) => offers[level] is { } offer && IsFree(offer) ? offer : label)];
        Grouping renamed = levels with { Label = level => names[level] };
        if (column is NumericColumn numeric) return new NumericColumn(numeric.Values) { ExactLevels = renamed };
        return new CategoricalColumn(renamed);
    }

    /// <summary>The names of a column of numbers.</summary>
    private sealed record NumberNames(IReadOnlyDictionary<double, string>? Labels, TimeUnit? Calendar)
    {
        public static NumberNames Of(NumericColumn column) => new(column.UsesValueLabels() ? column.ValueLabels : null, column.Calendar);

        public Column Translate(Column other)
        {
            bool named = Labels is not null || Calendar is not null;
            if (other is NumericColumn { ExactLevels: null } numeric)
            {
                bool relabelled = Labels is not null && numeric.ValueLabels is not null;
                bool otherUnit = Calendar is not null && numeric.Calendar is not null && numeric.Calendar != Calendar;
                if (!relabelled && !otherUnit) return Named(numeric.Values);
            }

            Grouping levels = other.Levels();
            string[] labels = levels.Labels();
            if (!named) return Rename(other, levels, labels, Array.ConvertAll(labels, CodeText.AsNumber));
            double[] values = LevelValues(other, levels, labels);
            return Named(Array.ConvertAll(levels.Codes, code => code < 0 ? double.NaN : values[code]));
        }

        private NumericColumn Named(ReadOnlyMemory<double> values) => new(values) { ValueLabels = Labels, Calendar = Calendar };

        /// <summary>A label that is known here outranks the other table's own number for it.</summary>
        private double[] LevelValues(Column other, Grouping levels, string[] labels)
        {
            ILookup<string, double> codes = (Labels ?? new Dictionary<double, string>()).ToLookup(
                label => CodeText.Tidy(label.Value), label => label.Key);
            Moment[]? moments = Calendar is null ? null : Moments(labels);
            double?[] byName = new double?[labels.Length];
            for (int level = 0; level < labels.Length; level++)
            {
                bool isNumber = other is NumericColumn && CodeText.AsNumber(labels[level]) is not null;
                if (moments is not null) byName[level] = moments[level].ToCount(Calendar!.Value) ?? double.NaN;
                else if (!isNumber && codes[CodeText.Tidy(labels[level])].ToArray() is [var code]) byName[level] = code;
            }

            double[] own = other is NumericColumn numeric ? numeric.ValueOfEach(levels) : Array.ConvertAll(labels, Parse);
            HashSet<double> taken = [.. byName.OfType<double>()];
            return [.. byName.Zip(own, (found, number) => found ?? (taken.Contains(number) ? double.NaN : number))];
        }

        private static double Parse(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;
    }

    /// <summary>The names of a column of text, or of ids that are told apart by their spelling.</summary>
    private sealed record TextNames(int Count, Func<int, string> Label)
    {
        public static TextNames Of(Grouping levels) => new(levels.Count, levels.Label);

        public Column Translate(Column other)
        {
            string[] known = [.. Enumerable.Range(0, Count).Select(Label)];
            HashSet<string> exact = [.. known];
            Grouping levels = other.Spellings();
            string[] labels = levels.Labels();
            string?[] offers = Array.ConvertAll(labels, label => exact.Contains(label) ? label : null);
            if (offers.Contains(null))
            {
                Offer(offers, Array.ConvertAll(labels, CodeText.Tidy), known, Array.ConvertAll(known, CodeText.Tidy));
                if (Moments(labels) is { } theirs && Moments(known) is { } ours) Offer(offers, Texts(theirs), known, Texts(ours));

                // '1' and '001' are different codes, but the number 1 may be either.
                if (other is NumericColumn numeric)
                {
                    string?[] numbers = numeric.ExactLevels is null
                        ? Array.ConvertAll(numeric.ValueOfEach(levels), Words.Exact)
                        : Array.ConvertAll(labels, CodeText.AsNumber);
                    Offer(offers, numbers, known, Array.ConvertAll(known, CodeText.AsNumber));
                }
            }

            return Rename(other, levels, labels, offers);
        }

        private static string[] Texts(Moment[] moments) => Array.ConvertAll(moments, moment => moment.ToString());

        /// <summary>Offers each level that has no name yet the one known name with the same key.</summary>
        private static void Offer(string?[] offers, string?[] keys, string[] known, string?[] knownKeys)
        {
            ILookup<string?, string> byKey = knownKeys.Zip(known).ToLookup(pair => pair.First, pair => pair.Second);
            for (int level = 0; level < offers.Length; level++)
            {
                if (keys[level] is { } key && byKey[key].ToArray() is [var name]) offers[level] ??= name;
            }
        }
    }
}
