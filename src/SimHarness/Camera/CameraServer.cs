using System.Net;
using System.Net.Sockets;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Vision;

namespace OnboardConsensus.Sim.Camera;

internal enum CameraCondition
{
    Working,
    Frozen,
    Gone,
}

/// <summary>Serves one craft's rendered frames on a TCP port, or a Unix socket, which also reaches an agent in another network namespace.</summary>
internal sealed class CameraServer : IDisposable
{
    private readonly Socket _listener;
    private readonly WorkerThread _thread;

    /// <param name="draw">Draws the present view into the image, or leaves it, and says in what condition the camera is.</param>
    /// <param name="framesPerS">In real time.</param>
    public CameraServer(EndPoint endPoint, GrayImage image, double framesPerS, Func<GrayImage, CameraCondition> draw)
    {
        _listener = new Socket(endPoint.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
        _listener.Bind(endPoint);
        _listener.Listen();
        _thread = new WorkerThread("camera server", stopping =>
        {
            while (!stopping.IsCancellationRequested)
            {
                if (_listener.Poll(TimeSpan.FromMilliseconds(100), SelectMode.SelectRead))
                {
                    using Socket agent = _listener.Accept();
                    using CancellationTokenRegistration unblock = stopping.Register(agent.Dispose);
                    Serve(agent, image, framesPerS, draw);
                }
            }
        });
    }

    public EndPoint EndPoint => _listener.LocalEndPoint!;

    public void Dispose()
    {
        _thread.Dispose();
        _listener.Dispose();
    }

    private static void Serve(Socket agent, GrayImage image, double framesPerS, Func<GrayImage, CameraCondition> draw)
    {
        var clock = new MonotonicClock();
        try
        {
            agent.SendBufferSize = (image.Rgb ?? image.Pixels).Length;
            for (
                double dueS = 0;
                draw(image) != CameraCondition.Gone;
                clock.SleepUntil(dueS = Math.Max(dueS + (1 / framesPerS), clock.NowS))
            )
            {
                agent.Send(image.Rgb ?? image.Pixels);
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // The agent has gone, and may connect again.
        }
    }
}
