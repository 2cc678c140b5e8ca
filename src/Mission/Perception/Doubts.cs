using System.Numerics;
using OnboardConsensus.Mission.Calibration;

namespace OnboardConsensus.Mission.Perception;

/// <summary>A place on the ground that has looked like a marker.</summary>
internal sealed class Doubt(Placement place)
{
    public Placement Place { get; set; } = place;

    public Vector2 AtM { get; set; }

    /// <summary>How far it may be from there, by its best sighting.</summary>
    public float SlackM { get; set; } = float.MaxValue;

    public int Frames { get; set; }

    /// <summary>Since its last sign or clear look.</summary>
    public int ClearFrames { get; set; }

    /// <summary>Where the camera was, once for each place.</summary>
    public List<Vector2> SeenFromM { get; } = [];

    public List<Vector2> ClearFromM { get; } = [];

    /// <summary>
    /// Whether the doubt still stands. One seen from a single place may be a reflection, so one clear view from
    /// elsewhere closes it. One seen from several places needs clear views from more places than that.
    /// </summary>
    public bool IsOpen => ClearFromM.Count < (SeenFromM.Count == 1 ? 1 : SeenFromM.Count + 1);
}

/// <summary>Remembers where something looked like a marker, until a marker is read there or the ground is seen clear from other places.</summary>
internal sealed class Doubts(MissionConfig config, Calibrator calibrator, MarkerTracker tracker, GroundSight sight)
{
    /// <summary>
    /// Two camera positions count as different places when this share of the height lies between them. That is enough
    /// to move a reflection or a part of the craft off a marker.
    /// </summary>
    public const float ApartShare = 0.15f;

    // Ground such as scree raises doubts without end. Past this limit no more are kept, but a frame with a marker-like
    // sign still does not count as clear there.
    private const int MostDoubts = 2000;
    private readonly List<Doubt> _all = [];

    public IEnumerable<Doubt> Open => _all.Where(doubt => doubt.IsOpen);

    /// <summary>Whether it has shown in as many frames as make a look.</summary>
    public bool IsConfirmed(Doubt doubt) => doubt.Frames >= config.Fleet.Markers.ConfirmFrames;

    /// <summary>Takes the current frame.</summary>
    public void Take(PoseTrace trace)
    {
        Vector2 cameraM = sight.View.PositionM.AsVector2();
        float apartM = ApartShare * sight.View.PositionM.Z;
        bool IsNewPlace(List<Vector2> placesM) =>
            placesM.TrueForAll(placeM => Vector2.Distance(placeM, cameraM) > apartM);
        foreach (Sign sign in tracker.Signs)
        {
            // What is cut by the picture's edge or by the craft may be anything, and no such frame counts for its ground.
            if (
                sight.IsInOpenView(sign.AtM)
                && !tracker.IsKnown(sign.AtM, sign.SlackM)
                && DoubtOf(sign, trace) is { } doubt
            )
            {
                doubt.Frames++;
                doubt.ClearFrames = 0;
                doubt.SeenFromM.AddRange(IsNewPlace(doubt.SeenFromM) ? [cameraM] : []);
            }
        }

        foreach (Doubt doubt in _all)
        {
            if (
                doubt.IsOpen
                && sight.ObstacleAt(doubt.AtM, new Vector2(tracker.MarkerSizeM / 4)) is null
                && IsNewPlace(doubt.SeenFromM)
                && IsNewPlace(doubt.ClearFromM)
                && ++doubt.ClearFrames >= config.Fleet.Markers.ConfirmFrames
            )
            {
                doubt.ClearFrames = 0;
                doubt.ClearFromM.Add(cameraM);
            }
        }

        if (tracker.InView.Count > 0)
        {
            _all.RemoveAll(doubt =>
                tracker.InView.Exists(track => tracker.IsConfirmed(track) && IsBy(doubt, track.CentreM))
            );
        }
    }

    /// <summary>Moves the doubts with the calibration, and drops those that a marker now explains, whoever read it.</summary>
    public void Review(IEnumerable<Vector2> markersM)
    {
        _all.ForEach(doubt => doubt.AtM = doubt.Place.At(calibrator.Estimate.Values));
        _all.RemoveAll(doubt =>
            tracker.IsKnown(doubt.AtM, doubt.SlackM) || markersM.Any(markerM => IsBy(doubt, markerM))
        );
    }

    private bool IsBy(Doubt doubt, Vector2 pointM) =>
        Vector2.Distance(doubt.AtM, pointM) < tracker.MarkerSizeM + doubt.SlackM;

    private Doubt? DoubtOf(Sign sign, PoseTrace trace)
    {
        Doubt? doubt = _all.Find(each =>
            Vector2.Distance(each.AtM, sign.AtM) < tracker.MarkerSizeM + Math.Max(each.SlackM, sign.SlackM)
        );
        bool isBetter = doubt is null ? _all.Count < MostDoubts : sign.SlackM < doubt.SlackM;
        if (isBetter && calibrator.Estimate.GroundAt(sign.Pixel, trace) is { } place)
        {
            _all.AddRange(doubt is null ? [doubt = new Doubt(place)] : []);
            doubt.Place = place;
            doubt.AtM = sign.AtM;
            doubt.SlackM = sign.SlackM;
        }

        return doubt;
    }
}
