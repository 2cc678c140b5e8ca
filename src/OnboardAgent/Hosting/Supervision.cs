using System.Net.Sockets;
using Microsoft.Extensions.Hosting.Systemd;
using OnboardConsensus.Adapters.Platform;

namespace OnboardConsensus.Agent.Hosting;

/// <summary>The agent's dealings with systemd. The watchdog is fed only while the mission's loop turns, but from another thread, since sending can block.</summary>
internal sealed class Supervision : IDisposable
{
    private readonly SystemdNotifier _notifier = new();
    private readonly WorkerThread _feeder;
    private volatile bool _turned;

    public Supervision()
    {
        // Child processes, such as a camera's, must not be able to notify systemd in the agent's name.
        Environment.SetEnvironmentVariable("NOTIFY_SOCKET", null);
        _feeder = new WorkerThread("watchdog", stopping =>
        {
            while (
                long.TryParse(Environment.GetEnvironmentVariable("WATCHDOG_USEC"), out long limitUs)
                && !stopping.WaitHandle.WaitOne(TimeSpan.FromMicroseconds(limitUs / 4))
            )
            {
                if (_turned)
                {
                    _turned = false;
                    Notify(new ServiceState("WATCHDOG=1"));
                }
            }
        });
    }

    public ReloadRequest Reload { get; } = new();

    public void NoteTurn() => _turned = true;

    public void Notify(ServiceState state)
    {
        try
        {
            _notifier.Notify(state);
        }
        catch (SocketException)
        {
            // A flight does not end because its supervisor has gone.
        }
    }

    public void Dispose()
    {
        _feeder.Dispose();
        Reload.Dispose();
    }
}
