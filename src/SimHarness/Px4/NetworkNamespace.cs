using System.Diagnostics;
using System.Net.NetworkInformation;
using System.Runtime.InteropServices;
using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Sim.Px4;

/// <summary>PX4 SITL takes commands on every interface, so it is run where there is only loopback.</summary>
internal static class NetworkNamespace
{
    private const string EnterScript = "ip link set lo up && exec \"$@\"";

    public static bool HasOnlyLoopback => NetworkInterface.GetAllNetworkInterfaces().All(device =>
        device.NetworkInterfaceType == NetworkInterfaceType.Loopback || device.GetIPProperties().UnicastAddresses.Count == 0);

    /// <summary>Runs this same command again in a new namespace, and returns its exit code.</summary>
    public static int RunSelfInside()
    {
        string[] unshare = Environment.IsPrivilegedProcess ? ["--net"] : ["--net", "--map-root-user"];
        if (!Tool.TryRun("unshare", [.. unshare, "sh", "-c", EnterScript, "sh", "true"]))
        {
            throw new InputException("--px4 runs PX4 in a network namespace of its own, which needs unshare, ip, and either root or user namespaces. "
                + "Add --no-isolation to let PX4 listen on this computer's networks instead.");
        }

        bool hostedByDotnet = Path.GetFileName(Environment.ProcessPath) == "dotnet";
        string[] self = [Environment.ProcessPath!, .. Environment.GetCommandLineArgs().Skip(hostedByDotnet ? 0 : 1)];
        using Process inner = Process.Start("unshare", [.. unshare, "sh", "-c", EnterScript, "sh", .. self]);
        using PosixSignalRegistration onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, PassOn), onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, PassOn);
        inner.WaitForExit();
        return inner.ExitCode;

        void PassOn(PosixSignalContext signal)
        {
            signal.Cancel = true;
            Child.Send(inner.Id, Signal.Terminate);
        }
    }
}
