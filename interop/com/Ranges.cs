using System.Reflection;
using System.Runtime.InteropServices;

namespace QuantileBridge.Com;

/// <summary>Reads the automation objects that a client passes, which are Excel's Ranges.</summary>
internal static class Ranges
{
    /// <summary>A Range gives its values, and anything else is itself.</summary>
    public static object? Unwrap(object? value)
    {
        if (value is null || !Marshal.IsComObject(value)) return value;
        try
        {
            if (CountAreas(value) > 1)
                throw new InputException("That Range has several areas, and Excel gives the values of the first alone.");
            return Property(value, "Value2");
        }
        catch (Exception error) when (IsRefusal(error))
        {
            throw new InputException("That object is not a Range; pass its values as an array.");
        }
        finally
        {
            Release(value);
        }
    }

    private static int CountAreas(object range)
    {
        object? areas = null;
        try
        {
            areas = Property(range, "Areas");
            return areas is not null && Property(areas, "Count") is int count ? count : 1;
        }
        catch (Exception error) when (IsRefusal(error))
        {
            return 1;
        }
        finally
        {
            Release(areas);
        }
    }

    /// <summary>With no culture the call has locale 1033, as VBA's calls do. Excel refuses some others.</summary>
    private static object? Property(object target, string name) =>
        target.GetType().InvokeMember(name, BindingFlags.GetProperty, binder: null, target, args: null, culture: null);

    private static bool IsRefusal(Exception error) => error is COMException or TargetInvocationException or MissingMemberException;

    /// <summary>A reference that waited for the garbage collector would keep an automated Excel running.</summary>
    private static void Release(object? value)
    {
        if (value is not null && OperatingSystem.IsWindows() && Marshal.IsComObject(value)) Marshal.ReleaseComObject(value);
    }
}
