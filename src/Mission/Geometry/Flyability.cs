using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>What preflight would refuse on the strength of the fleet file alone.</summary>
internal static class Flyability
{
    public static IEnumerable<string> LayoutProblems(Fleet fleet) =>
        new Airspace(fleet).Clearances.Conflicts().Select(each => $"{each.Problem}. {each.Remedy}").Distinct();

    public static IEnumerable<string> Problems(Fleet fleet, Func<RobotSettings, CameraModel> cameraOf) =>
        LayoutProblems(fleet)
            .Concat(
                from robot in fleet.Robots
                let blindness = new Sight(fleet, robot, Setup.AsStated(fleet, cameraOf(robot))).Blindness()
                where blindness is not null
                group robot.Id by blindness.Value into alike
                select $"robot {string.Join(", ", alike)}: {alike.Key.Problem}. {alike.Key.Remedy}"
            );
}
