namespace QuantileBridge.Data.Stata;

/// <summary>What differs between releases of the format: 108 is Stata 6, 110 is 7, 113 is 8, 117 is 13, and 118 is 14 and later.</summary>
internal readonly record struct DtaRelease(int Number)
{
    public const int LongestString = 2045;

    /// <summary>The kind of a strL that is text rather than bytes.</summary>
    public const byte TextKind = 130;

    public bool IsTagged => Number >= 117;

    public int NameWidth => Number switch { >= 118 => 129, >= 110 => 33, _ => 9 };

    public int FormatWidth => Number switch { >= 118 => 57, >= 114 => 49, >= 105 => 12, _ => 7 };

    public int LabelWidth => Number switch { >= 118 => 321, >= 108 => 81, _ => 32 };

    /// <summary>The width of a number of variables.</summary>
    public int CountWidth => Number is 119 or 121 ? 4 : 2;

    /// <summary>How much of a strL's cell is its variable; the rest is its row.</summary>
    public int KeyVariableWidth => Number switch { 117 => 4, 119 or 121 => 3, _ => 2 };

    /// <summary>A storage type by its code in this release.</summary>
    public DtaType Type(long code)
    {
        if (IsTagged) return (DtaType)code;
        if (Number >= 111) return code > 250 ? (DtaType)((int)DtaType.Byte + 251 - code) : (DtaType)code;
        return code switch
        {
            'b' => DtaType.Byte,
            'i' => DtaType.Int,
            'l' => DtaType.Long,
            'f' => DtaType.Float,
            'd' => DtaType.Double,
            _ => (DtaType)(code - 0x7F),
        };
    }

    /// <summary>The least value that means missing. Stata 8 made room for .a to .z among the whole numbers.</summary>
    public double FirstMissing(DtaType type)
    {
        int lettered = Number >= 113 ? 26 : 0;
        return type switch
        {
            DtaType.Byte => sbyte.MaxValue - lettered,
            DtaType.Int => short.MaxValue - lettered,
            DtaType.Long => int.MaxValue - lettered,
            DtaType.Float => Math.ScaleB(1, 127),
            _ => Math.ScaleB(1, Number <= 105 ? 333 : 1023),
        };
    }
}
