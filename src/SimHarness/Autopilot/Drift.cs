using System.Numerics;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>The slow error of a position source such as GPS: on each axis, a sum of waves that take half a minute to five.</summary>
internal sealed class Drift
{
    private const int Waves = 8;
    private const double ShortestPeriodS = 30,
        LongestPeriodS = 300;
    private readonly (Vector3 RadS, Vector3 PhaseRad)[] _waves;

    public Drift(Vector3 sdM, SeededRandom random)
    {
        Vector3 Three(Func<double> draw) => new((float)draw(), (float)draw(), (float)draw());
        SdM = sdM;
        _waves =
        [
            .. Enumerable
                .Range(0, sdM == default ? 0 : Waves)
                .Select(_ =>
                    (
                        Three(() => Math.Tau / random.NextBetween(ShortestPeriodS, LongestPeriodS)),
                        Three(() => random.NextBetween(0, Math.Tau))
                    )
                ),
        ];
    }

    /// <summary>North, east and down.</summary>
    public Vector3 SdM { get; }

    public Vector3 At(double timeS)
    {
        Vector3 sum = default;
        foreach ((Vector3 radS, Vector3 phaseRad) in _waves)
        {
            sum += Vector3.Sin((radS * (float)timeS) + phaseRad);
        }

        return sum * SdM * MathF.Sqrt(2f / Waves);
    }
}
