using System.Numerics;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>
/// The slow error of a position source such as GPS: on each axis, a sum of waves that take half a minute to five.
/// Its size rises and falls too, as satellites come and go, and the source reports that size.
/// </summary>
internal sealed class Drift
{
    private const int Waves = 8;
    private const double ShortestPeriodS = 30,
        LongestPeriodS = 300;
    private readonly Vector3 _meanSdM;
    private readonly float _swing;
    private readonly (Vector3 RadS, Vector3 PhaseRad)[] _waves;
    private readonly (Vector3 RadS, Vector3 PhaseRad) _swingWaves;

    /// <param name="swing">The most that the size differs from its mean, as a share of that.</param>
    public Drift(Vector3 meanSdM, double swing, SeededRandom random)
    {
        Vector3 Three(Func<double> draw) => new((float)draw(), (float)draw(), (float)draw());
        (Vector3, Vector3) Wave() =>
            (
                Three(() => Math.Tau / random.NextBetween(ShortestPeriodS, LongestPeriodS)),
                Three(() => random.NextBetween(0, Math.Tau))
            );
        _meanSdM = meanSdM;
        _swing = (float)swing;
        _waves = [.. Enumerable.Range(0, meanSdM == default ? 0 : Waves).Select(_ => Wave())];
        _swingWaves = Wave();
    }

    /// <summary>North, east and down.</summary>
    public Vector3 SdM(double timeS)
    {
        float level = Vector3.Sum(Vector3.Sin((_swingWaves.RadS * (float)timeS) + _swingWaves.PhaseRad)) / 3;
        return _meanSdM * (1 + (_swing * level));
    }

    public Vector3 At(double timeS)
    {
        Vector3 sum = default;
        foreach ((Vector3 radS, Vector3 phaseRad) in _waves)
        {
            sum += Vector3.Sin((radS * (float)timeS) + phaseRad);
        }

        return _waves.Length == 0 ? default : sum * SdM(timeS) * MathF.Sqrt(2f / Waves);
    }
}
