using System.Collections.Concurrent;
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

/// <summary>Where one craft's frames are served, and by what time.</summary>
/// <param name="EndPoint">A TCP port, or a Unix socket, which also reaches an agent in another network namespace.</param>
/// <param name="Speed">The most simulated seconds in a real one.</param>
/// <param name="IsStamped">Whether each frame carries its time, for an agent that follows the same clock.</param>
internal sealed record CameraOutlet(EndPoint EndPoint, Func<double> NowS, double Speed, bool IsStamped);

/// <summary>Draws each exposure on a thread of its own, and hands it to the agent when its latency has passed.</summary>
internal sealed class CameraServer<T> : IDisposable
{
    // A frame that waits longer than this is dropped, as a camera's driver would drop it.
    private const double StaleS = 0.1;
    private readonly BlockingCollection<Exposure<T>> _waiting = new(boundedCapacity: 256);
    private readonly CameraOutlet _outlet;
    private readonly GrayImage _image;
    private readonly Func<T, GrayImage, CameraCondition> _draw;
    private readonly Socket _listener;
    private readonly WorkerThread _thread;
    private volatile bool _isWatched;

    /// <param name="draw">Draws into the image, or leaves it, and says in what condition the camera is.</param>
    public CameraServer(CameraOutlet outlet, GrayImage image, Func<T, GrayImage, CameraCondition> draw)
    {
        _outlet = outlet;
        _image = image;
        _draw = draw;
        _listener = ListeningSocket.At(outlet.EndPoint);
        _thread = new WorkerThread("camera server", KeepServing);
    }

    public EndPoint EndPoint => _listener.LocalEndPoint!;

    /// <summary>From any thread, and without waiting.</summary>
    public void Offer(Exposure<T> exposure)
    {
        if (_isWatched)
        {
            _waiting.TryAdd(exposure);
        }
    }

    public void Dispose()
    {
        _thread.Dispose();
        _listener.Dispose();
    }

    private void KeepServing(CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
            if (!_listener.Poll(TimeSpan.FromMilliseconds(100), SelectMode.SelectRead))
            {
                continue;
            }

            using Socket agent = _listener.Accept();
            using CancellationTokenRegistration unblock = stopping.Register(agent.Dispose);
            try
            {
                _isWatched = true;
                Serve(agent, stopping);
            }
            catch (Exception error)
                when (error is SocketException or ObjectDisposedException or OperationCanceledException)
            {
                // The agent has gone, and may connect again.
            }

            _isWatched = false;
        }
    }

    private void Serve(Socket agent, CancellationToken stopping)
    {
        byte[] pixels = _image.Rgb ?? _image.Pixels;
        agent.SendBufferSize = pixels.Length;
        double stampS = 0;
        foreach (Exposure<T> exposure in _waiting.GetConsumingEnumerable(stopping))
        {
            if (_outlet.NowS() > exposure.ArrivesAtS + StaleS && _waiting.Count > 0)
            {
                continue;
            }

            CameraCondition condition = _draw(exposure.Subject, _image);
            if (condition == CameraCondition.Gone)
            {
                return;
            }

            while (exposure.ArrivesAtS - _outlet.NowS() is > 0 and var leftS && !stopping.IsCancellationRequested)
            {
                Thread.Sleep(Math.Clamp((int)(1000 * leftS / _outlet.Speed), 1, 100));
            }

            stampS = condition == CameraCondition.Frozen ? stampS : exposure.StampS;
            if (_outlet.IsStamped)
            {
                agent.Send(FrameStamp.Of(stampS));
            }

            agent.Send(pixels);
        }
    }
}
