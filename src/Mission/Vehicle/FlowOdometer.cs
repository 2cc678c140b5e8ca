using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>All that makes a position from optical flow drift. The last three only grow, so two readings give the drift between them.</summary>
/// <param name="PositionM">In the grid as stated.</param>
/// <param name="TravelM">The sum of its velocities. The position's own jitter would pass for an error of scale.</param>
/// <param name="HeadingRad">Clockwise from the grid's y axis.</param>
/// <param name="BlindM2">The variance, along each axis, that PX4 has gathered while it flew on its accelerometers alone.</param>
internal readonly record struct FlowReading(
    Vector2 PositionM,
    Vector2 TravelM,
    float HeadingRad,
    double AloftS,
    float PathM,
    float BlindM2
);

/// <summary>Counts how long and how far a craft has flown on optical flow, and how long without it.</summary>
internal sealed class FlowOdometer(Px4Monitor px4, Timeouts timeouts)
{
    // The false acceleration that gravity causes when PX4's attitude is about half a degree off. The drift that PX4
    // itself reports is used when it is larger.
    private const float BlindSdMS2 = 0.1f;

    // When flow returns, PX4 takes this long to move its position back, by up to as much as it drifted.
    private const float RecoversS = 0.7f;

    private float _blindM2;
    private float _reportedBeforeM2;
    private float _recoveringM2;

    public FlowReading Reading { get; private set; }

    /// <summary>How long PX4 has now flown on its accelerometers alone.</summary>
    public float BlindS { get; private set; }

    /// <summary>
    /// PX4's position variance along one horizontal axis. Its reported accuracy covers both axes together.
    /// </summary>
    private float ReportedM2 =>
        px4.Vehicle.Estimator?.PosHorizAccuracy is >= 0 and < float.PositiveInfinity and var accuracyM
            ? accuracyM * accuracyM / 2
            : 0;

    /// <param name="positionM">In the grid as stated.</param>
    public void Advance(
        Vector2 positionM,
        Vector2 velocityMS,
        float headingRad,
        bool isAloft,
        float elapsedS,
        double nowS
    )
    {
        float addedM2 = _recoveringM2 * Math.Min(1, elapsedS / RecoversS);
        _recoveringM2 -= addedM2;
        if (isAloft && LacksFlow(nowS))
        {
            BlindS += elapsedS;
            float leastM = BlindSdMS2 * BlindS * BlindS / 2;
            float grownM2 = Math.Max(0, Math.Max(leastM * leastM, ReportedM2 - _reportedBeforeM2) - _blindM2);
            _blindM2 += grownM2;
            addedM2 += grownM2;
        }
        else
        {
            _recoveringM2 += _blindM2 / 2;
            BlindS = 0;
            _blindM2 = 0;
            _reportedBeforeM2 = ReportedM2;
        }

        float aloftS = isAloft ? elapsedS : 0;
        Reading = new(
            positionM,
            Reading.TravelM + (velocityMS * aloftS),
            headingRad,
            Reading.AloftS + aloftS,
            Reading.PathM + (velocityMS.Length() * aloftS),
            Reading.BlindM2 + addedM2
        );
    }

    /// <summary>
    /// A silent sensor counts as no flow. So does a velocity test ratio of NaN, which PX4 reports while it fuses none.
    /// </summary>
    private bool LacksFlow(double nowS) =>
        nowS - Math.Min(px4.Vehicle.Flow.AtS, px4.Vehicle.Range.AtS) > timeouts.FlowS
        || !px4.FlowIsUsable
        || px4.Vehicle.Estimator is not { VelRatio: <= 1 };
}
