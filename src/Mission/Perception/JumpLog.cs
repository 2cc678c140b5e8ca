using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Perception;

/// <summary>Records each jump of the estimate. A correction shows that the position was wrong before, and so may the map be.</summary>
internal sealed class JumpLog(MissionConfig config, Navigation navigation, MapKeeper maps, IEventOutput events)
{
    private int _noted;

    /// <param name="hasUsedPosition">Whether this flight may have made looks, or aligned its grid.</param>
    public void Tick(bool hasUsedPosition)
    {
        if (navigation.Jumps == _noted || navigation.LastJump is not { } jump)
        {
            return;
        }

        _noted = navigation.Jumps;
        string corrected = $"PX4 corrected its position by {jump.CorrectionNedM.Length():0.00} m";
        events.Record(
            jump.Kind == JumpKind.Correction
                ? FlightEvent.Fault(ReasonCode.EstimateCorrected, corrected)
                : FlightEvent.Fault(
                    ReasonCode.EstimateJumped,
                    $"the position estimate jumped {jump.LengthM:0.00} m, and the grid is re-anchored"
                )
        );
        if (hasUsedPosition && ShiftOnGroundM(jump.CorrectionNedM) > PlacementLimits.MisplacingM(config.Fleet))
        {
            maps.Note(Clue.PositionCorrected, $"{corrected}, so what it saw before may lie elsewhere", doubt: true);
        }
    }

    /// <summary>An error of height moves what is at the picture's edge, and not what is below.</summary>
    private double ShiftOnGroundM(Vector3 errorNedM)
    {
        double edgeSlope =
            config.Fleet.Method.Sensing == SensingKind.Footprint ? config.Camera.Width / 2.0 / config.Camera.Fx : 0;
        return errorNedM.AsVector2().Length() + (Math.Abs(errorNedM.Z) * edgeSlope);
    }
}
