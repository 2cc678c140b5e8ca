using System.Diagnostics;
using System.Net.NetworkInformation;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Children;

namespace OnboardConsensus.Sim.Flights;

/// <summary>PX4 SITL takes commands on every interface and a simulated mesh makes new ones, so both are run where there is only loopback.</summary>
internal static class NetworkNamespace
{
    private const string EnterScript = "ip link set lo up && exec \"$@\"";
    public const string InsideVariable = "ONBOARD_SIM_INSIDE_NAMESPACE";

    public static bool IsAvailable => Tool.TryRun("unshare", [.. Unshare, "true"]);

    /// <summary>Whether <see cref="RunSelfInside"/> started this process.</summary>
    public static bool IsInside => Environment.GetEnvironmentVariable(InsideVariable) is not null;

    private static string[] Unshare =>
        [.. Environment.IsPrivilegedProcess ? [] : new[] { "--map-root-user" }, "--net", "sh", "-c", EnterScript, "sh"];

    public static bool HasOnlyLoopback =>
        NetworkInterface
            .GetAllNetworkInterfaces()
            .All(device =>
                device.NetworkInterfaceType == NetworkInterfaceType.Loopback
                || device.GetIPProperties().UnicastAddresses.Count == 0
            );

    /// <summary>Runs this same command again in a new namespace, and returns its exit code.</summary>
    public static int RunSelfInside(int doorwayCount)
    {
        if (!IsAvailable)
        {
            throw new InputException(
                "This flight runs in a network namespace of its own, which needs unshare, ip, and either root or user namespaces. "
                    + "With --px4 alone, --no-isolation lets PX4 listen on this computer's networks instead."
            );
        }

        bool hostedByDotnet = Path.GetFileName(Environment.ProcessPath) == "dotnet";
        string[] self = [Environment.ProcessPath!, .. Environment.GetCommandLineArgs().Skip(hostedByDotnet ? 0 : 1)];
        using var doorways = Doorways.Open(doorwayCount);
        using Process inner = Process.Start(
            new ProcessStartInfo("unshare", [.. Unshare, .. self])
            {
                Environment = { [InsideVariable] = "1", [Doorways.Variable] = doorways.Descriptors },
            }
        )!;
        using var stop = new StopRequest();
        stop.Token.Register(() => Child.Send(inner.Id, Signal.Terminate));
        inner.WaitForExit();
        return inner.ExitCode;
    }
}
