using System.Numerics;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>
/// A camera is proven once it has read a marker, and an empty node counts only if a proven camera saw it. A craft that
/// has read none flies to a marker that another has found. If that craft has stopped work, one with a proven camera
/// sees its nodes again.
/// </summary>
internal sealed class CameraProof(MissionConfig config, MapKeeper maps)
{
    // The nearest may lie under a wreck, or in another craft's airspace.
    private const int MostMarkersTried = 3;

    private readonly Grid _grid = config.Fleet.Grid;

    /// <summary>The markers at which this craft may prove its camera.</summary>
    public NodeSet ToVisit { get; } = new(config.Fleet.Grid.NodeCount);

    public RepeatLooks Repeats { get; } = new(config.Fleet);

    /// <summary>
    /// Call it only once every other node has been tried. Until then, any craft may still prove its camera in passing.
    /// </summary>
    public void Review(Vector2 hereM, Func<byte, bool> isAtWork)
    {
        if (config.Fleet.Method.Fusion != FusionKind.Evidence)
        {
            return;
        }

        byte self = config.Robot.Id;
        var audit = new MapAudit(config.Fleet, self, maps.Map, maps.Findings);
        bool IsLeftToThisCraft(int[] observers) =>
            observers.Contains(self) || !observers.Any(robot => isAtWork((byte)robot));
        int[] unproven = [.. audit.UnprovenNodes().Where(node => IsLeftToThisCraft(maps.Map.Describe(node).Observers))];
        bool isProven = maps.Findings.ProvenObservers().Contains(self);
        Repeats.Want(isProven ? unproven : []);
        if (isProven || unproven.Length == 0)
        {
            ToVisit.Clear();
        }
        else if (ToVisit.Count == 0)
        {
            IEnumerable<int> nearest = _grid
                .OpenNodes.Where(maps.Map.Occupied.Contains)
                .OrderBy(node => Vector2.Distance(_grid.PositionM(node), hereM));
            ToVisit.UnionWith(new(_grid.NodeCount, nearest.Take(MostMarkersTried)));
        }
    }
}
