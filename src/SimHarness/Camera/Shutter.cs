using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Camera;

/// <param name="StampS">The capture time that the agent is given, or would work out.</param>
internal sealed record Exposure<T>(T Subject, double ArrivesAtS, double StampS);

/// <summary>When a camera's frames are exposed, and when they reach the agent.</summary>
internal sealed class Shutter(CameraSettings stated, RealCamera real, double rateHz, SeededRandom random)
{
    private double _dueAtS;
    private double _lastArrivalS;

    /// <summary>Whether a frame is to be exposed now. It says so once for each.</summary>
    public bool Fires(double nowS)
    {
        if (nowS + 1e-6 < _dueAtS)
        {
            return false;
        }

        _dueAtS = Math.Max(_dueAtS + (1 / rateHz), nowS);
        return true;
    }

    /// <summary>
    /// The stamp is the arrival less the fleet file's latency, as on a real craft. That is the true time of exposure,
    /// unless the world gives the camera another latency.
    /// </summary>
    public Exposure<T> Expose<T>(T subject, double nowS)
    {
        double jitterS = real.LatencyJitterS > 0 ? real.LatencyJitterS * random.NextGaussian() : 0;
        double latencyS = Math.Max(0, (real.LatencyS ?? stated.LatencyS) + jitterS);

        // Frames do not overtake each other.
        _lastArrivalS = Math.Max(nowS + latencyS, _lastArrivalS + 1e-4);
        return new(subject, _lastArrivalS, _lastArrivalS - stated.LatencyS);
    }
}
