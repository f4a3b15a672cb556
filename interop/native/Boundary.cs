using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;

namespace QuantileBridge.Native;

/// <summary>The statuses of qbridge.h.</summary>
internal enum Status
{
    Ok = 0,
    BadCall = 1,
    BadInput = 2,
    EstimationFailed = 3,
    Cancelled = 4,
    NoMemory = 5,
    InternalError = 7,
}

/// <summary>What crosses into and out of C: checked pointers on the way in, and statuses in place of exceptions on the way out.</summary>
internal static unsafe class Boundary
{
    [ThreadStatic]
    private static string? _lastError;

    public static string LastError => _lastError ?? "";

    /// <summary>An <see cref="ArgumentException"/> itself, not a subclass, marks a mistake in the call.</summary>
    public static Status Guard(Action call)
    {
        try
        {
            call();
            return Status.Ok;
        }
        catch (Exception error)
        {
            bool badCall = error.GetType() == typeof(ArgumentException);
            _lastError = badCall ? error.Message : Failure.Describe(error);
            return badCall ? Status.BadCall : error switch
            {
                InputException => Status.BadInput,
                EstimationException => Status.EstimationFailed,
                OperationCanceledException => Status.Cancelled,
                OutOfMemoryException => Status.NoMemory,
                _ => Status.InternalError,
            };
        }
    }

    /// <summary>Makes a handle. The caller's variable is null unless that succeeds.</summary>
    public static Status Create(nint* handle, Func<object> make) => Guard(() =>
    {
        *NotNull(handle, "handle to fill") = 0;
        *handle = Handles.Add(make());
    });

    public static T* NotNull<T>(T* pointer, string what)
        where T : unmanaged => pointer is not null ? pointer : throw new ArgumentException($"The pointer to the {what} is null.");

    public static string Text(byte* text, string what) => Marshal.PtrToStringUTF8((nint)NotNull(text, what))!;

    public static Span<T> Buffer<T>(T* values, nuint count, string what)
        where T : unmanaged
    {
        if (count > (nuint)Array.MaxLength)
        {
            throw new ArgumentException($"The length of the {what} is beyond the limit of {Words.Count(Array.MaxLength)}.");
        }

        return count == 0 ? default : new Span<T>(NotNull(values, what), (int)count);
    }

    /// <summary>Copies text by the header's convention. Returns whether the buffer was of any use and held it all.</summary>
    public static bool Copy(string text, byte* buffer, nuint capacity, nuint* length)
    {
        if (length is not null) *length = (nuint)Encoding.UTF8.GetByteCount(text);
        if (buffer is null || capacity == 0) return buffer is null && capacity == 0;
        var room = new Span<byte>(buffer, (int)Math.Min(capacity - 1, int.MaxValue));
        OperationStatus status = Utf8.FromUtf16(text, room, out _, out int written);
        buffer[written] = 0;
        return status == OperationStatus.Done;
    }
}

/// <summary>The caller's array, used in place.</summary>
internal sealed unsafe class Borrowed(double* values, int count) : MemoryManager<double>
{
    public override Span<double> GetSpan() => new(values, count);

    public override MemoryHandle Pin(int elementIndex = 0) => new(values + elementIndex);

    public override void Unpin()
    {
    }

    protected override void Dispose(bool disposing)
    {
    }
}
