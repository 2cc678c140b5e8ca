using System.Numerics;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>The empty nodes of a craft that has read no marker prove nothing. It can mend that at a marker which another has found.</summary>
internal sealed class CameraProof(MissionConfig config, MapKeeper maps)
{
    private readonly Grid _grid = config.Fleet.Grid;

    /// <summary>One node, or none.</summary>
    public NodeSet ToVisit { get; } = new(config.Fleet.Grid.NodeCount);

    public void Review(Vector2 hereM)
    {
        if (IsProven())
        {
            ToVisit.Clear();
        }
        else if (ToVisit.Count == 0 && maps.Map.Occupied.Count > 0 && MapRestsOnIt())
        {
            ToVisit.Add(
                maps.Map.Occupied.ToNumbers().MinBy(number => Vector2.Distance(_grid.PositionM(number - 1), hereM)) - 1
            );
        }
    }

    private bool IsProven() =>
        maps.Findings.InForce.Any(finding => finding.Observer == config.Robot.Id && MapAudit.ProvesCamera(finding));

    /// <summary>It waits for the whole map, since it may yet pass a marker, and another craft's looks may do as well.</summary>
    private bool MapRestsOnIt() =>
        config.Fleet.Method.Fusion == FusionKind.Evidence
        && maps.Map.Decided.Count == _grid.Open.Count
        && new MapAudit(config.Fleet, config.Robot.Id, maps.Map, maps.Findings)
            .UnprovenObservers()
            .Contains(config.Robot.Id);
}
