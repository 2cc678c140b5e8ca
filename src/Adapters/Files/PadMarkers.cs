using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>Gives each pad the id of its marker.</summary>
internal static class PadMarkers
{
    /// <param name="onEveryPad">Whether a robot that names no id gets one too.</param>
    /// <param name="tables">The robots' tables, for the lines of errors.</param>
    public static Fleet Assign(Fleet fleet, bool onEveryPad, List<SettingsTable> tables)
    {
        const string Key = "pad_marker_id";
        MarkerDictionary dictionary = fleet.Markers.Dictionary;

        // Counted from the top by the robot's own id, so that adding a robot changes no sheet that is already printed.
        IEnumerable<int> suitable = fleet.Markers.IdsForPads();
        List<int> taken = [];
        List<RobotSettings> robots = [];
        foreach ((RobotSettings robot, SettingsTable table) in fleet.Robots.Zip(tables))
        {
            int? id = robot.PadMarkerId
                ?? (onEveryPad ? suitable.Select(each => (int?)each).ElementAtOrDefault(robot.Id - 1) ?? -1 : null);
            if (id is { } chosen && (!suitable.Contains(chosen) || taken.Contains(chosen)))
            {
                string free = string.Join(", ", suitable.Except(taken).Take(3));
                table.Refuse(
                    Key,
                    $"a pad needs an id of its own in {dictionary.Name} that is not in markers.ids and reads as no other in a mirror. {(free == "" ? "None is left, so use a larger dictionary" : $"Give it one of: {free}")}."
                );
            }

            taken.AddRange(id is null ? [] : [id.Value]);
            robots.Add(robot with { PadMarkerId = id });
        }

        return fleet with
        {
            Robots = robots,
            Markers = fleet.Markers.With([.. taken], references: []),
        };
    }
}
