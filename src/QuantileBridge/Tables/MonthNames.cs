namespace QuantileBridge.Tables;

/// <summary>The months in English, German, French, Spanish, Italian, Portuguese and Dutch, in full or cut short.</summary>
internal static class MonthNames
{
    private const int ShortestAbbreviation = 3;

    private static readonly string[] Spellings =
    [
        "january januar jänner janvier enero gennaio janeiro januari",
        "february februar février fevrier febrero febbraio fevereiro februari",
        "march märz maerz mrz mars marzo março maart mrt",
        "april avril abril aprile",
        "may mai mayo maggio maio mei",
        "june juni juin junio giugno junho",
        "july juli juillet julio luglio julho",
        "august août aout agosto augustus",
        "september septembre septiembre settembre setembro",
        "october oktober octobre octubre ottobre outubro",
        "november novembre noviembre novembro",
        "december dezember décembre decembre diciembre dicembre dezembro",
    ];

    private static readonly Dictionary<string, int> Numbers = Index();

    /// <summary>The month that a word names, from 1 to 12.</summary>
    public static int? Find(string word) => Numbers.GetValueOrDefault(word.ToLowerInvariant()) is > 0 and var month ? month : null;

    /// <summary>An abbreviation that two months share, such as "jui", gets zero.</summary>
    private static Dictionary<string, int> Index()
    {
        Dictionary<string, int> numbers = [];
        for (int month = 1; month <= Spellings.Length; month++)
        {
            foreach (string name in Spellings[month - 1].Split(' '))
            {
                for (int length = ShortestAbbreviation; length <= name.Length; length++)
                {
                    string start = name[..length];
                    numbers[start] = numbers.GetValueOrDefault(start, month) == month ? month : 0;
                }
            }
        }

        return numbers;
    }
}
