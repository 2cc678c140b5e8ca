using System.Net.Sockets;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Sim.Camera;

namespace OnboardConsensus.Tests;

/// <summary>Serves one picture over and over on a Unix socket, as a camera with no noise does.</summary>
internal sealed class StillCamera : IDisposable
{
    private readonly CameraServer<int> _server;
    private readonly WorkerThread _shutter;

    public StillCamera(string path, GrayImage image)
    {
        var clock = new MonotonicClock();
        var outlet = new CameraOutlet(new UnixDomainSocketEndPoint(path), () => clock.NowS, Speed: 1, IsStamped: false);
        _server = new(outlet, image, (_, _) => CameraCondition.Working);
        _shutter = new WorkerThread("shutter", stopping =>
        {
            while (!stopping.WaitHandle.WaitOne(33))
            {
                _server.Offer(new(0, clock.NowS, clock.NowS));
            }
        });
    }

    public void Dispose()
    {
        _shutter.Dispose();
        _server.Dispose();
    }
}
