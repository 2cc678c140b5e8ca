using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>What in a fleet file decides how craft share the air and the work.</summary>
internal static class PlanTerms
{
    /// <summary>Raise this whenever craft could no longer share the work or the air with those of the release before.</summary>
    private const int Planner = 1;

    public static FleetPlan Of(Fleet fleet)
    {
        Method method = fleet.Method;
        var terms = new Dictionary<string, string>
        {
            ["planner"] = $"{Planner}",
            ["findings"] = "1",
            ["runs"] = "1",
            ["standing"] = "1",
            ["placement"] = Choices.NameOf(fleet.Markers.Placement),
            ["pad_markers"] = Digest(fleet.Markers.PadIds.Order().Select(id => $"{id}")),
            ["references"] = Digest(
                fleet
                    .Markers.References.OrderBy(each => each.Id)
                    .Select(each => $"{each.Id} {Places.Text(each.PositionM)}")
            ),
            ["labels"] = Digest(fleet.Markers.Labels),
            ["walk"] = Choices.NameOf(method.Walk),
            ["range"] = $"{method.Range}",
            ["sensing"] = Choices.NameOf(method.Sensing),

            // These settings, with the lanes and pads, keep craft apart. The grid needs no term, since every message's
            // header identifies it.
            ["separation_m"] = $"{fleet.Safety.SeparationM}",
            ["fence_margin_m"] = $"{fleet.Safety.FenceMarginM}",
            ["ceiling_m"] = double.IsFinite(fleet.Safety.CeilingM) ? $"{fleet.Safety.CeilingM}" : "none",
            ["speed_m_s"] = $"{fleet.Safety.SpeedMS}",
            ["climb_m_s"] = $"{fleet.Safety.ClimbMS}",
            ["acceleration_m_s2"] = $"{fleet.Safety.AccelerationMS2}",

            // The informed walk ranks robots by their place in the file.
            ["robots"] = Digest(
                fleet
                    .Robots.OrderBy(robot => method.Walk == WalkKind.Uniform ? robot.Id : 0)
                    .Select(robot =>
                        $"{robot.Id} {robot.AltitudeM:0.00} {robot.PadM.X + 0f:0.00} {robot.PadM.Y + 0f:0.00}"
                    )
            ),
        };
        terms["fence"] = Digest(
            fleet.Fence.Select(polygon => $"{polygon.Includes} {string.Join(' ', polygon.CornersM)}")
        );
        if (method.Walk == WalkKind.Informed && method.NeedsMeetings(fleet.Grid))
        {
            terms["footprints"] = Digest(
                CameraFootprint.NominalFootprints(fleet).Select(footprint => $"{footprint.Columns} {footprint.Rows}")
            );
        }

        if (fleet.Robots.Where(robot => fleet.LevelPeersOf(robot).Any()).ToArray() is [_, ..] sharing)
        {
            var airspace = new AirspaceLayout(fleet);
            terms["plots"] = Digest(
                sharing.Select(airspace.SectorOf).Select(sector => $"{sector.LowM:0.00} {sector.HighM:0.00}")
            );
        }

        return new FleetPlan(terms);
    }

    private static string Digest(IEnumerable<string> parts) => $"{FleetIdentity.HashOf(string.Join('|', parts)):x8}";
}
