using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace QuantileBridge.Data.Output;

/// <summary>Which file a name or a standard stream leads to, as the system knows it. Paths cannot tell that.</summary>
/// <param name="Volume">The device that holds it.</param>
/// <param name="Index">Its number there; zero where the file system has none.</param>
/// <param name="IsRegular">Whether it holds data, as a device, a pipe and a folder do not.</param>
internal readonly partial record struct FileIdentity(long Volume, long Index, bool IsRegular)
{
    private const int TypeBits = 0xF000;
    private const int RegularType = 0x8000;
    private const int BufferBytes = 256;

    public bool IsSameAs(FileIdentity? other) => Index != 0 && this == other;

    /// <summary>NUL, CON and named pipes all have full paths of this form. Opening a pipe to ask would use it up.</summary>
    public static bool IsWindowsDevice(string fullPath) =>
        OperatingSystem.IsWindows() && (fullPath.StartsWith(@"\\.\", StringComparison.Ordinal) && fullPath.IndexOf(':') != 5);

    /// <summary>Null when there is no such file, or the system does not say.</summary>
    public static FileIdentity? Of(string fullPath)
    {
        if (IsWindowsDevice(fullPath)) return new FileIdentity(0, 0, IsRegular: false);
        if (Links.Descriptor(fullPath) is { } descriptor) return OfDescriptor(descriptor);
        if (!OperatingSystem.IsWindows()) return Ask(Encoding.UTF8.GetBytes(fullPath + '\0'), descriptor: null);
        using SafeFileHandle handle = Windows.OpenToAsk(fullPath);
        return handle.IsInvalid ? null : Windows.Ask(handle.DangerousGetHandle());
    }

    /// <summary>The file behind a descriptor; on Windows, behind standard input, output or error for 0, 1 or 2.</summary>
    public static FileIdentity? OfDescriptor(int descriptor) =>
        OperatingSystem.IsWindows() ? Windows.Ask(Windows.GetStdHandle(-10 - descriptor)) : Ask([0], descriptor);

    private static FileIdentity? Ask(byte[] path, int? descriptor)
    {
        try
        {
            return OperatingSystem.IsMacOS() ? Mac.Ask(path, descriptor) : Linux.Ask(path, descriptor);
        }
        catch (Exception error) when (error is EntryPointNotFoundException or DllNotFoundException)
        {
            return null;
        }
    }

    private static FileIdentity FromMode(long volume, long index, int mode) => new(volume, index, (mode & TypeBits) == RegularType);

    /// <summary>statx, whose record has one layout on every processor.</summary>
    private static partial class Linux
    {
        private const int WorkingFolder = -100;
        private const int EmptyPath = 0x1000;
        private const uint TypeAndIndex = 0x101;

        public static FileIdentity? Ask(byte[] path, int? descriptor)
        {
            var record = new byte[BufferBytes];
            if (Statx(descriptor ?? WorkingFolder, path, descriptor is null ? 0 : EmptyPath, TypeAndIndex, record) != 0) return null;
            long volume = BitConverter.ToInt64(record, 136);
            return FromMode(volume, index: BitConverter.ToInt64(record, 32), mode: BitConverter.ToUInt16(record, 28));
        }

        [LibraryImport("libc", EntryPoint = "statx")]
        private static partial int Statx(int folder, byte[] path, int flags, uint mask, [Out] byte[] record);
    }

    /// <summary>stat with 64-bit file numbers, which has another name on Intel processors.</summary>
    private static partial class Mac
    {
        public static FileIdentity? Ask(byte[] path, int? descriptor)
        {
            var record = new byte[BufferBytes];
            bool intel = RuntimeInformation.ProcessArchitecture == Architecture.X64;
            int status = descriptor is { } open
                ? (intel ? IntelFstat(open, record) : Fstat(open, record))
                : (intel ? IntelStat(path, record) : Stat(path, record));
            if (status != 0) return null;
            int volume = BitConverter.ToInt32(record, 0);
            return FromMode(volume, index: BitConverter.ToInt64(record, 8), mode: BitConverter.ToUInt16(record, 4));
        }

        [LibraryImport("libc", EntryPoint = "stat")]
        private static partial int Stat(byte[] path, [Out] byte[] record);

        [LibraryImport("libc", EntryPoint = "fstat")]
        private static partial int Fstat(int descriptor, [Out] byte[] record);

        [LibraryImport("libc", EntryPoint = "stat$INODE64")]
        private static partial int IntelStat(byte[] path, [Out] byte[] record);

        [LibraryImport("libc", EntryPoint = "fstat$INODE64")]
        private static partial int IntelFstat(int descriptor, [Out] byte[] record);
    }

    private static partial class Windows
    {
        private const int DiskFile = 1;
        private const int OpenExisting = 3;
        private const int ShareAll = 7;
        private const int AllowFolders = 0x02000000;

        /// <summary>Asks for no access, so that it works on a file which another program has locked.</summary>
        public static SafeFileHandle OpenToAsk(string path) => CreateFileW(path, 0, ShareAll, 0, OpenExisting, AllowFolders, 0);

        public static FileIdentity? Ask(nint handle)
        {
            if (GetFileType(handle) != DiskFile) return new FileIdentity(0, 0, IsRegular: false);
            var record = new uint[13];
            if (GetFileInformationByHandle(handle, record) == 0) return null;
            bool isFolder = (record[0] & (uint)FileAttributes.Directory) != 0;
            long index = ((long)record[11] << 32) | record[12];
            return new FileIdentity(Volume: record[7], index == -1 ? 0 : index, !isFolder);
        }

        [LibraryImport("kernel32")]
        public static partial nint GetStdHandle(int which);

        [LibraryImport("kernel32", StringMarshalling = StringMarshalling.Utf16)]
        private static partial SafeFileHandle CreateFileW(
            string path, int access, int share, nint security, int mode, int flags, nint template);

        [LibraryImport("kernel32")]
        private static partial int GetFileType(nint handle);

        [LibraryImport("kernel32")]
        private static partial int GetFileInformationByHandle(nint handle, [Out] uint[] record);
    }
}
