using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>What is known of the computer, its link and its camera, with rates measured from the adapters' counts.</summary>
internal sealed class DeviceMonitor(Timeouts timeouts)
{
    private (HostReport? Report, double AtS) _windowStart;

    public HostReport? Host { get; private set; }

    public double HostAtS { get; private set; } = Moment.Never;

    public double BytesPerS { get; private set; }

    public double NoiseShare { get; private set; }

    public double? FramesPerS { get; private set; }

    public FrameQuality FrameQuality { get; private set; }

    public double FrameAtS { get; private set; } = Moment.Never;

    public void OnFrame(in FrameReport frame, double nowS) => (FrameQuality, FrameAtS) = (frame.Quality, nowS);

    public void OnHost(HostReport host, double nowS)
    {
        (Host, HostAtS) = (host, nowS);
        double elapsedS = nowS - _windowStart.AtS;
        if (_windowStart.Report is not { } start)
        {
            _windowStart = (host, nowS);
        }
        else if (elapsedS > timeouts.FrameWindowS)
        {
            long bytes = host.Link.ReceivedBytes - start.Link.ReceivedBytes;
            (BytesPerS, NoiseShare) = (
                bytes / elapsedS,
                (host.Link.SkippedBytes - start.Link.SkippedBytes) / (double)Math.Max(1, bytes)
            );
            (FramesPerS, _windowStart) = ((host.Camera.Frames - start.Camera.Frames) / elapsedS, (host, nowS));
        }
    }
}
