using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Tests;

/// <summary>The airspace of the control run: craft fly straight between pad and grid, and each takes the sky for its own.</summary>
internal sealed class FreeForAllAirspace(Fleet fleet) : AirspaceLayout(fleet)
{
    public override bool SharesAirWith(RobotSettings robot, RobotSettings other) => false;

    public override bool MayLeavePad(RobotSettings robot, Vector3 positionM) => true;

    public override bool MayDescend(RobotSettings robot, Route home, Vector3 positionM, Vector3 velocityMS) => true;

    public override Vector3 DescentGoalM(RobotSettings robot, Vector3 positionM) => new(robot.PadM, 0);

    public override bool IsByApproach(RobotSettings robot, Vector2 pointM) => false;
}
