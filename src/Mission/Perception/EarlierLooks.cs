using System.Numerics;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>
/// Withdraws this craft's warnings about its own view in an earlier flight. That takes seeing again all that the craft
/// has ever put in the map, with the same result. This flight's own checks then cover those looks.
/// </summary>
internal sealed class EarlierLooks
{
    // Only these warnings can be withdrawn. The others rest on something outside the grid, which a new flight may never
    // pass.
    private static readonly Clue[] OfTheView =
    [
        Clue.MarkerSize,
        Clue.CameraTurned,
        Clue.CameraMirrored,
        Clue.CalibrationUnsure,
        Clue.GridTurned,
        Clue.OffsetsAgree,
        Clue.MarkerOffNode,
        Clue.PositionCorrected,
        Clue.ReferenceDisputed,
    ];

    private readonly Fleet _fleet;
    private readonly MapKeeper _maps;
    private readonly MarkerTracker _tracker;
    private readonly Finding[] _markers = [];
    private Finding[] _doubts;

    public EarlierLooks(MissionConfig config, MapKeeper maps, MarkerTracker tracker)
    {
        _fleet = config.Fleet;
        _maps = maps;
        _tracker = tracker;
        Grid grid = _fleet.Grid;
        Repeats = new(_fleet);
        _doubts = [.. maps.OfEarlierFlights.Where(finding => finding.Doubt == true && OfTheView.Any(finding.Is))];
        if (_doubts.Length == 0 || _fleet.Method.Fusion != FusionKind.Evidence)
        {
            _doubts = [];
            return;
        }

        _markers = [.. maps.OfEarlierFlights.Where(finding => finding.Marker is not null)];
        Repeats.Want(
            grid.OpenNodes.Where(node => maps.Map.Describe(node).Observers.Contains(config.Robot.Id))
                .Concat(_markers.Select(finding => grid.NearestOpenNode(finding.Marker!.CentreM())))
        );
    }

    public RepeatLooks Repeats { get; }

    /// <param name="before">What the map said of the node.</param>
    public void NoteLook(int node, NodeState before, bool showsMarker)
    {
        if (Repeats.Nodes.Contains(node) && before == (showsMarker ? NodeState.Empty : NodeState.Occupied))
        {
            // This look contradicts the map, so the warnings stand.
            _doubts = [];
            Repeats.Want([]);
        }

        Repeats.NoteLook(node);
    }

    /// <summary>
    /// Once all is seen again, withdraws the warnings. It withdraws the markers' earlier places too, since this flight
    /// has measured them afresh.
    /// </summary>
    public void Review()
    {
        if (
            _doubts.Length > 0
            && Repeats.Nodes.Count == 0
            && Array.TrueForAll(_markers, finding => IsSeenAgain(finding.Marker!))
        )
        {
            Array.ForEach([.. _doubts, .. _markers], _maps.Withdraw);
            _doubts = [];
        }
    }

    private bool IsSeenAgain(FoundMarker marker) =>
        _tracker.Tracks.Exists(track =>
            track.Id == marker.Id
            && _tracker.IsConfirmed(track)
            && (
                _fleet.Grid.NearestNode(track.CentreM) == _fleet.Grid.NearestNode(marker.CentreM())
                || (
                    _fleet.Markers.Placement == MarkerPlacement.Anywhere
                    && Vector2.Distance(track.CentreM, marker.CentreM()) < MapAudit.BorderSds * track.SdM
                )
            )
        );
}
