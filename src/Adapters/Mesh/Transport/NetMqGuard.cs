using System.Net;
using System.Net.Sockets;
using System.Runtime.ExceptionServices;

namespace OnboardConsensus.Adapters.Mesh;

/// <summary>Keeps NetMQ from ending the process, in the two ways that it is known to.</summary>
internal static class NetMqGuard
{
    private static int _installed;

    public static string? Failure { get; private set; }

    /// <summary>NetMQ signals its threads over loopback TCP, and throws if that is not up yet.</summary>
    public static void AwaitLoopback(Action<string> warn)
    {
        for (bool warned = false; ; warned = true, Thread.Sleep(250))
        {
            try
            {
                using var probe = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
                probe.Bind(new IPEndPoint(IPAddress.Loopback, 0));
                probe.Connect(probe.LocalEndPoint!);
                return;
            }
            catch (SocketException) when (!warned)
            {
                warn("Waiting for the loopback interface to come up.");
            }
            catch (SocketException)
            {
                // Already said.
            }
        }
    }

    /// <summary>Should NetMQ's own thread ever throw, only the outgoing links end, and the craft flies on.</summary>
    public static void Install()
    {
        if (Interlocked.Exchange(ref _installed, 1) == 0)
        {
            ExceptionHandling.SetUnhandledExceptionHandler(error =>
            {
                bool fromNetMq = Thread.CurrentThread.Name?.StartsWith("iothread", StringComparison.Ordinal) == true;
                Failure = fromNetMq
                    ? $"the outgoing links have failed ({error.GetType().Name}), and only a restart of the agent brings them back"
                    : Failure;
                return fromNetMq;
            });
        }
    }
}
