using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>What preflight would refuse on the strength of the fleet file alone.</summary>
internal static class Flyability
{
    public static IEnumerable<string> LayoutProblems(Fleet fleet) =>
        new AirspaceLayout(fleet).Clearances.Conflicts().Select(each => $"{each.Problem}. {each.Remedy}").Distinct();

    public static IEnumerable<string> Problems(Fleet fleet, Func<RobotSettings, CameraModel> cameraOf) =>
        LayoutProblems(fleet)
            .Concat(
                from robot in fleet.Robots
                let blindness = new CameraFootprint(
                    fleet,
                    robot,
                    CraftCalibration.AsStated(fleet, robot, cameraOf(robot))
                ).Blindness()
                where blindness is not null
                group robot.Id by blindness.Value into alike
                select $"robot {string.Join(", ", alike)}: {alike.Key.Problem}. {alike.Key.Remedy}"
            );
}
