using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace QuantileBridge.Numerics;

/// <summary>
/// Asks Linux to back a large new array with 2 MB pages, as NumPy does. It makes the first write several times faster,
/// and is only a hint.
/// </summary>
internal static class HugePages
{
    private const int Advice = 14;
    private const long Page = 4096, Worthwhile = 3 << 20;

    public static T[] Advise<T>(T[] array)
    {
        long bytes = (long)array.Length * Unsafe.SizeOf<T>();
        if (bytes >= Worthwhile) Advise(Marshal.UnsafeAddrOfPinnedArrayElement(array, 0), bytes);
        return array;
    }

    public static void Advise(nint address, long bytes)
    {
        if (bytes >= Worthwhile && OperatingSystem.IsLinux()) _ = MemoryAdvice((nint)(address & -Page), (nuint)bytes, Advice);
    }

    [DllImport("libc", EntryPoint = "madvise")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int MemoryAdvice(nint address, nuint length, int advice);
}
