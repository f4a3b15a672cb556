using System.Text;

namespace QuantileBridge.Stata;

/// <summary>
/// Stata's table of callbacks, SPI 3.0. Only its public, checked entries are used, and only on the thread that Stata called us on.
/// Variables, observations, rows and columns count from one.
/// </summary>
internal readonly unsafe struct Host(byte* table)
{
    private const int LongestString = 2045;
    private const int LongestMacro = 1 << 24;

    /// <summary>The offsets of the entries, in bytes.</summary>
    private enum Slot
    {
        Display = 0,
        Poll = 40,
        SaveMacro = 80,
        UseMacro = 88,
        MissingValue = 184,
        IsString = 208,
        StopFlag = 224,
        StoreNumber = 288,
        IsSelected = 304,
        FirstObservation = 312,
        LastObservation = 320,
        Variables = 328,
        DisplayError = 336,
        StoreElement = 352,
        ReadNumber = 376,
        Columns = 392,
        Rows = 400,
        ReadString = 416,
        IsLongString = 432,
        StringLength = 448,
        ReadLongString = 456,
    }

    private double Missing => *(double*)(table + (int)Slot.MissingValue);

    public void Display(string smcl) => Print(Slot.Display, smcl);

    public void DisplayError(string smcl) => Print(Slot.DisplayError, smcl);

    /// <summary>Lets Stata handle its events, and tells whether the user has pressed Break.</summary>
    public bool ShouldStop()
    {
        Ask(Slot.Poll);
        return Volatile.Read(ref *(int*)Entry(Slot.StopFlag)) != 0;
    }

    /// <summary>Variables are found by position, so one too many would have a result written over it.</summary>
    public void RequireVariables(int expected)
    {
        int given = Ask(Slot.Variables);
        if (given == expected) return;
        int code = given < expected ? ReturnCode.TooFewVariables : ReturnCode.TooManyVariables;
        throw new StataException(code, $"The plugin was given {given} variables in place of {expected}.");
    }

    /// <summary>The observations that pass the call's <c>if</c> and <c>in</c>.</summary>
    public int[] Observations()
    {
        List<int> selected = [];
        long last = Ask(Slot.LastObservation);
        for (long row = Ask(Slot.FirstObservation); row <= last; row++)
        {
            if (Holds(Slot.IsSelected, (int)row)) selected.Add((int)row);
        }

        return [.. selected];
    }

    public bool IsString(int variable) => Holds(Slot.IsString, variable) || Holds(Slot.IsLongString, variable);

    /// <summary>Every one of Stata's missing values becomes NaN.</summary>
    public double[] Numbers(int variable, int[] observations)
    {
        var read = (delegate* unmanaged<int, int, double*, int>)Entry(Slot.ReadNumber);
        var values = new double[observations.Length];
        double missing = Missing;
        for (int i = 0; i < values.Length; i++)
        {
            double value;
            Check(read(variable, observations[i], &value), "read a variable");
            values[i] = value >= missing ? double.NaN : value;
        }

        return values;
    }

    /// <summary>The values of a str# or a strL. The empty string is missing.</summary>
    public string?[] Strings(int variable, int[] observations, ByteLabels labels)
    {
        bool isLong = Holds(Slot.IsLongString, variable);
        var buffer = new byte[LongestString + 2];
        var values = new string?[observations.Length];
        for (int i = 0; i < values.Length; i++)
        {
            ReadOnlySpan<byte> bytes = isLong ? LongString(variable, observations[i]) : ShortString(variable, observations[i], buffer);
            values[i] = bytes.IsEmpty ? null : labels.Of(bytes);
        }

        return values;
    }

    public void Store(int variable, int[] observations, ReadOnlySpan<double> values)
    {
        var write = (delegate* unmanaged<int, int, double, int>)Entry(Slot.StoreNumber);
        for (int i = 0; i < observations.Length; i++) Check(write(variable, observations[i], ForStata(values[i])), "write a variable");
    }

    /// <summary>Fills a matrix that the caller has made at its full size.</summary>
    public void Store(string matrix, IReadOnlyList<double[]> rows)
    {
        var countRows = (delegate* unmanaged<byte*, int>)Entry(Slot.Rows);
        var countColumns = (delegate* unmanaged<byte*, int>)Entry(Slot.Columns);
        var write = (delegate* unmanaged<byte*, int, int, double, int>)Entry(Slot.StoreElement);
        int width = rows[0].Length;
        fixed (byte* name = Terminated(matrix))
        {
            if (countRows(name) != rows.Count || countColumns(name) != width)
                throw new StataException(ReturnCode.Conformability, $"The matrix {matrix} must be {rows.Count} by {width}.");
            for (int i = 0; i < rows.Count; i++)
            {
                for (int j = 0; j < width; j++) Check(write(name, i + 1, j + 1, ForStata(rows[i][j])), "write a matrix");
            }
        }
    }

    /// <summary>A local of the calling program. Its length cannot be asked for, so the buffer grows until there is room to spare.</summary>
    public string Local(string name)
    {
        var read = (delegate* unmanaged<byte*, byte*, int, int>)Entry(Slot.UseMacro);
        for (int size = 1 << 12; ; size *= 16)
        {
            var buffer = new byte[size + 1];
            int code;
            fixed (byte* key = Terminated("_" + name), text = buffer) code = read(key, text, size);
            int length = Array.IndexOf(buffer, (byte)0);
            if (code == 0 && length < size - 1) return ByteLabels.Decode(buffer.AsSpan(0, length)).Trim();
            if (size >= LongestMacro)
                throw new StataException(code == 0 ? ReturnCode.MacroTooLong : code, $"The plugin could not read the macro {name}.");
        }
    }

    public void SetLocal(string name, string text)
    {
        var write = (delegate* unmanaged<byte*, byte*, int>)Entry(Slot.SaveMacro);
        fixed (byte* key = Terminated("_" + name), value = Terminated(text)) Check(write(key, value), "set a macro");
    }

    public void SetLocal(string name, IEnumerable<string> words) => SetLocal(name, string.Join(' ', words));

    public void SetLocal(string name, bool flag) => SetLocal(name, flag ? "1" : "0");

    private static void Check(int code, string action)
    {
        if (code != 0) throw new StataException(code, $"The plugin could not {action}.");
    }

    private static byte[] Terminated(string text) => Encoding.UTF8.GetBytes(text + '\0');

    private ReadOnlySpan<byte> ShortString(int variable, int observation, byte[] buffer)
    {
        var read = (delegate* unmanaged<int, int, byte*, int>)Entry(Slot.ReadString);
        fixed (byte* text = buffer) Check(read(variable, observation, text), "read a string");
        return buffer.AsSpan(0, Array.IndexOf(buffer, (byte)0));
    }

    /// <summary>A strL may be binary, so its length says where it ends.</summary>
    private ReadOnlySpan<byte> LongString(int variable, int observation)
    {
        var measure = (delegate* unmanaged<int, int, int>)Entry(Slot.StringLength);
        var read = (delegate* unmanaged<int, int, byte*, int, int>)Entry(Slot.ReadLongString);
        int length = measure(variable, observation);
        if (length == 0) return [];
        var buffer = new byte[Math.Max(length, 0) + 1];
        fixed (byte* text = buffer)
        {
            bool failed = length < 0 || read(variable, observation, text, buffer.Length) < 0;
            Check(failed ? ReturnCode.TypeMismatch : 0, "read a strL");
        }

        return buffer.AsSpan(0, length);
    }

    private void* Entry(Slot slot) => *(void**)(table + (int)slot);

    private int Ask(Slot slot) => ((delegate* unmanaged<int>)Entry(slot))();

    /// <summary>Stata's booleans are one byte wide.</summary>
    private bool Holds(Slot slot, int index) => ((delegate* unmanaged<int, byte>)Entry(slot))(index) != 0;

    private double ForStata(double value) => Math.Abs(value) < Missing ? value : Missing;

    private void Print(Slot slot, string smcl)
    {
        fixed (byte* text = Terminated(smcl)) ((delegate* unmanaged<byte*, int>)Entry(slot))(text);
    }
}
