using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace OnboardConsensus.Adapters.Platform;

/// <summary>Opens a file under /dev, and tells apart the reasons why that fails.</summary>
internal static class DeviceFile
{
    public const string Held = "another program holds the port";
    private const string Blocked = "the service's sandbox blocks this kind of device";
    private const string Denied = "this user may not use it";

    public static SafeFileHandle Open(string path)
    {
        const int NotPermitted = 1,
            AccessDenied = 13;
        int descriptor = Libc.Open(
            path,
            Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec
        );
        return descriptor >= 0
            ? new SafeFileHandle(descriptor, ownsHandle: true)
            : throw new IOException(
                Marshal.GetLastPInvokeError() switch
                {
                    NotPermitted => Blocked,
                    AccessDenied => Denied,
                    _ => Marshal.GetLastPInvokeErrorMessage(),
                }
            );
    }

    /// <returns>Null unless the error is one that no cable would mend.</returns>
    public static string? RemedyFor(string? error, string group) =>
        error switch
        {
            null => null,
            _ when error.EndsWith(Blocked, StringComparison.Ordinal) =>
                "Restart the service now that the driver is loaded. If it stays so, run systemctl edit onboard-agent, and add DeviceAllow= with the device's path under [Service].",
            _ when error.EndsWith(Denied, StringComparison.Ordinal) =>
                $"Put this user in the {group} group, or run the command with: sudo -u onboard",
            Held =>
                "Stop that program. If it is the agent, give this command the same fleet file and robot, and it will ask that one.",
            _ => null,
        };
}
