using System.Runtime.InteropServices;
using System.Text;
using QuantileBridge.Hosting;
using static QuantileBridge.Native.Boundary;

namespace QuantileBridge.Native;

/// <summary>
/// The managed twins of the functions in qbridge.h. Each is a thin wrapper: a stackalloc in the body of the first export
/// called would abort the process.
/// </summary>
internal static unsafe class Exports
{
    [UnmanagedCallersOnly(EntryPoint = "managed_last_error")]
    public static Status GetLastError(byte* buffer, nuint capacity, nuint* length) =>
        Copy(LastError, buffer, capacity, length) ? Status.Ok : Status.BadCall;

    [UnmanagedCallersOnly(EntryPoint = "managed_table_create")]
    public static Status TableCreate(nint* table) => Create(table, () => new Cell<Table>([]));

    [UnmanagedCallersOnly(EntryPoint = "managed_table_add_numbers")]
    public static Status TableAddNumbers(nint table, byte* name, double* values, nuint count) =>
        AddColumn(table, name, count, (data, column) => data.Add(column, Buffer(values, count, "values").ToArray()));

    [UnmanagedCallersOnly(EntryPoint = "managed_table_borrow_numbers")]
    public static Status TableBorrowNumbers(nint table, byte* name, double* values, nuint count) =>
        AddColumn(table, name, count, (data, column) =>
        {
            int length = Buffer(values, count, "values").Length;
            return data.Add(column, new Borrowed(values, length).Memory);
        });

    [UnmanagedCallersOnly(EntryPoint = "managed_table_add_text")]
    public static Status TableAddText(nint table, byte* name, nint* values, nuint count) =>
        AddColumn(table, name, count, (data, column) =>
        {
            nint[] texts = Buffer(values, count, "values").ToArray();
            return data.Add(column, texts.Select(text => Marshal.PtrToStringUTF8(text)));
        });

    [UnmanagedCallersOnly(EntryPoint = "managed_table_add_codes")]
    public static Status TableAddCodes(nint table, byte* name, int* codes, nuint count, nint* labels, nuint labelCount) =>
        AddColumn(table, name, count, (data, column) =>
        {
            Span<int> rows = Buffer(codes, count, "codes");
            nint[] levels = Buffer(labels, labelCount, "labels").ToArray();
            return data.Add(column, rows, levels.Select(label => Text((byte*)label, "label")));
        });

    [UnmanagedCallersOnly(EntryPoint = "managed_table_free")]
    public static Status TableFree(nint table) => Guard(() => Handles.Free<Cell<Table>>(table, "table"));

    [UnmanagedCallersOnly(EntryPoint = "managed_model_create")]
    public static Status ModelCreate(byte* estimator, byte* formula, nint* model) =>
        Create(model, () => new Cell<Request>(Request.Create(Text(estimator, "estimator"), Text(formula, "formula"))));

    [UnmanagedCallersOnly(EntryPoint = "managed_model_set")]
    public static Status ModelSet(nint model, byte* name, byte* value) =>
        Guard(() => ModelOf(model).Update(request => request.With(Text(name, "name"), Text(value, "value"))));

    [UnmanagedCallersOnly(EntryPoint = "managed_model_set_table")]
    public static Status ModelSetTable(nint model, byte* name, nint table) =>
        Guard(() => ModelOf(model).Update(request => request.With(Text(name, "name"), TableOf(table).Value)));

    [UnmanagedCallersOnly(EntryPoint = "managed_model_free")]
    public static Status ModelFree(nint model) => Guard(() => Handles.Free<Cell<Request>>(model, "model"));

    [UnmanagedCallersOnly(EntryPoint = "managed_fit")]
    public static Status Fit(nint model, nint data, Callbacks* callbacks, nint* result) => Create(result, () =>
    {
        Request request = ModelOf(model).Value;
        Table table = TableOf(data).Value;
        Callbacks host = callbacks is null ? default : *callbacks;
        Fields Work(IProgress<FitProgress>? progress, CancellationToken cancellation) => request.Run(table, progress, cancellation);
        return request.IsBrief(table)
            ? Supervised.RunBrief(Work, host.Show, host.ShouldStop)
            : Supervised.Run(Work, host.Show, host.ShouldStop);
    });

    [UnmanagedCallersOnly(EntryPoint = "managed_format")]
    public static Status Format(nint estimates, nint* result) => Create(result, () => ResultFields.Formatted(TableOf(estimates).Value));

    [UnmanagedCallersOnly(EntryPoint = "managed_result_size")]
    public static Status ResultSize(nint result, byte* name, nuint* count, int* isText) => Guard(() =>
    {
        Field field = FieldOf(result, name);
        *NotNull(count, "count") = (nuint)field.Count;
        if (isText is not null) *isText = field.Texts is null ? 0 : 1;
    });

    [UnmanagedCallersOnly(EntryPoint = "managed_result_numbers")]
    public static Status ResultNumbers(nint result, byte* name, double* values, nuint count) => Guard(() =>
    {
        Field field = FieldOf(result, name);
        NumberWriter write = field.Write ?? throw new ArgumentException("That field holds text.");
        if (count != (nuint)field.Count)
        {
            throw new ArgumentException($"That field has {Words.Count(field.Count, "number")}, but the buffer's length is {count}.");
        }

        Span<double> target = Buffer(values, count, "buffer");
        Numerics.HugePages.Advise((nint)values, sizeof(double) * (long)target.Length);
        write(target);
    });

    [UnmanagedCallersOnly(EntryPoint = "managed_result_text")]
    public static Status ResultText(nint result, byte* name, nuint index, byte* buffer, nuint capacity, nuint* length) => Guard(() =>
    {
        IReadOnlyList<string?> texts = FieldOf(result, name).Texts ?? throw new ArgumentException("That field holds numbers.");
        if (index >= (nuint)texts.Count)
        {
            throw new ArgumentException($"That field has {Words.Count(texts.Count, "text")}, so it has no index {index}.");
        }

        bool copied = Copy(texts[(int)index] ?? "", buffer, capacity, length);
        if (!copied) throw new ArgumentException("The buffer is null or too short for the text.");
    });

    [UnmanagedCallersOnly(EntryPoint = "managed_result_free")]
    public static Status ResultFree(nint result) => Guard(() => Handles.Free<Fields>(result, "result"));

    private static Cell<Table> TableOf(nint table) => Handles.Get<Cell<Table>>(table, "table");

    private static Cell<Request> ModelOf(nint model) => Handles.Get<Cell<Request>>(model, "model");

    private static Field FieldOf(nint result, byte* name) => Handles.Get<Fields>(result, "result")[Text(name, "field name")];

    private static Status AddColumn(nint table, byte* name, nuint count, Func<Table, string, Table> add) =>
        Guard(() => TableOf(table).Update(data =>
        {
            string column = Text(name, "name");
            if (data.Names.Count == 0 || count == (nuint)data.RowCount) return add(data.Copy(), column);
            throw new ArgumentException($"The column {Words.Quote(column)} has {count} rows, but the table has {data.RowCount}.");
        }));

    [StructLayout(LayoutKind.Sequential)]
    internal struct Callbacks
    {
        public delegate* unmanaged<void*, byte*, int, int, void> Progress;
        public delegate* unmanaged<void*, int> Cancel;
        public void* Context;

        public readonly bool ShouldStop() => Cancel is not null && Cancel(Context) != 0;

        public readonly void Show(FitProgress progress)
        {
            if (Progress is null) return;
            byte[] text = Encoding.UTF8.GetBytes(progress.Stage + '\0');
            fixed (byte* stage = text) Progress(Context, stage, progress.Completed, progress.Total);
        }
    }
}
