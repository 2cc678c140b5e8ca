using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Perception;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>Chooses where to stop for a node that something has hidden. More frames from the same place would show the same.</summary>
internal sealed class SecondLook(MissionConfig config, Navigation navigation, Calibrator calibrator)
{
    private const int Directions = 8;

    // How far beside the node to try stopping, as shares of the height. Even the least is far enough for Doubts to
    // count it as a new place.
    private static readonly float[] AsideShares = [1.3f * Doubts.ApartShare, 0.3f, 0.45f];
    private readonly Dictionary<int, List<Vector2>> _stoppedAtM = [];
    private NodeObserver? _observer;

    public void Begin(NodeObserver observer)
    {
        _observer = observer;
        _stoppedAtM.Clear();
    }

    /// <summary>The craft has waited at this place, and the node is still undecided.</summary>
    public void NoteFailure(int node)
    {
        _stoppedAtM.TryAdd(node, []);
        _stoppedAtM[node].Add(navigation.PositionM.AsVector2());
    }

    /// <param name="isFree">Whether the craft may stand at a place.</param>
    /// <returns>Null if the view is not what is wrong, or no place would do better.</returns>
    public Vector2? PlaceFor(int node, Predicate<Vector2> isFree)
    {
        if (_observer?.Tallies.GetValueOrDefault(node) is not { } tally)
        {
            return null;
        }

        Doubt[] doubts = [.. _observer.Doubts.Open.Where(doubt => _observer.MayBeIn(node, doubt))];
        if (doubts.Length == 0 && tally.Hindrance.Obstacle < Obstacle.BehindOwnCraft && calibrator.OwnParts is null)
        {
            return null;
        }

        Vector2 nodeM = config.Fleet.Grid.PositionM(node);
        var footprint = new CameraFootprint(config.Fleet, config.Robot, calibrator.Calibration);
        float facing = LegFitter.Facing(navigation, calibrator.Calibration);
        float apartM = Doubts.ApartShare * config.Robot.AltitudeM;
        Vector2[] lackingM = [.. tally.LackingM.Select(tileM => nodeM + tileM)];
        bool Shows(Vector2 fromM, Vector2 groundM, Vector2 halfSidesM) =>
            footprint.Reads(facing * (groundM - fromM), halfSidesM + new Vector2(footprint.WanderM / 2))
            && footprint.IsClear(facing * (groundM - fromM), halfSidesM + new Vector2(footprint.WanderM / 2));
        bool IsNew(Vector2 fromM, IEnumerable<Vector2> earlierM) =>
            earlierM.All(placeM => Vector2.Distance(placeM, fromM) > apartM);
        int Worth(Vector2 fromM) =>
            lackingM.Count(tileM => Shows(fromM, tileM, tally.Tiling.HalfTileM))
            + doubts.Sum(doubt =>
                !Shows(fromM, doubt.AtM, new Vector2(footprint.MarkerSpanM / 4)) ? 0
                : IsNew(fromM, doubt.SeenFromM.Concat(doubt.ClearFromM)) ? tally.Tiling.CentresM.Length
                : 1
            );

        (Vector2? bestM, int most) = (null, 0);
        foreach (
            Vector2 placeM in Around(nodeM).Where(placeM => IsNew(placeM, _stoppedAtM.GetValueOrDefault(node, [])))
        )
        {
            if (Worth(placeM) is var worth && worth > most && isFree(placeM))
            {
                (bestM, most) = (placeM, worth);
            }
        }

        return bestM;
    }

    /// <summary>The nearest first.</summary>
    private IEnumerable<Vector2> Around(Vector2 nodeM) =>
        AsideShares
            .SelectMany(share =>
                Enumerable
                    .Range(0, Directions)
                    .Select(step => 2f * step / Directions)
                    .Select(turn =>
                        nodeM + (new Vector2(float.CosPi(turn), float.SinPi(turn)) * share * config.Robot.AltitudeM)
                    )
            )
            .Prepend(nodeM);
}
