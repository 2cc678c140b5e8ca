using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>One sheet on the floor, as a craft on optical flow has seen it in this flight.</summary>
/// <param name="stated">What the fleet file says of its id, or null for a marker that is to be found.</param>
internal sealed class Landmark(int track, int id, Reference? stated, double firstSeenAtS)
{
    public int Track => track;

    public int Id => id;

    public Reference? Stated => stated;

    public double FirstSeenAtS => firstSeenAtS;

    public double SeenAtS { get; set; } = Moment.Never;

    public Vector2 AtM { get; set; }

    /// <summary>Whether it lies where the fleet file says. Null until the estimator has said.</summary>
    public bool? Agrees { get; set; }

    public Vector2 OffsetM => AtM - stated!.PositionM;
}

/// <summary>Tells the sheets that a craft on optical flow sees apart, and keeps what has been made of each reference.</summary>
internal sealed class Landmarks
{
    private const float SameWithinSds = 4;
    private const int MissingAfterFrames = 6;
    private const int MostSheetsOfAnId = 64;
    private readonly Dictionary<int, Reference> _stated;
    private readonly Dictionary<int, List<Landmark>> _byId = [];
    private readonly List<Landmark> _references = [];
    private readonly Dictionary<int, int> _misses = [];
    private readonly Reference[] _laid;
    private readonly float _markerSizeM;
    private int _tracks;

    /// <param name="nowS">When the craft sees its own pad's marker, on which the grid rests.</param>
    public Landmarks(MissionConfig config, double nowS)
    {
        _stated = config.Fleet.KnownMarkers.ToDictionary(each => each.Id);
        _laid = config.Fleet.Markers.References;
        _markerSizeM = (float)config.Fleet.Markers.SizeM;
        Reference pad = _stated[config.Robot.PadMarkerId!.Value];
        var own = new Landmark(CalibrationFilter.PadTrack, pad.Id, pad, nowS)
        {
            AtM = pad.PositionM,
            Agrees = true,
            SeenAtS = nowS,
        };
        _byId[pad.Id] = [own];
        _references.Add(own);
    }

    /// <summary>The places at which the craft may expect to learn where it is.</summary>
    public IEnumerable<Reference> Usable => _stated.Values.Where(IsUsable);

    /// <summary>
    /// The references not yet seen in this flight. Pad markers are left out, since a craft may be standing on one.
    /// </summary>
    public IEnumerable<Reference> Unseen => _laid.Where(each => !_byId.ContainsKey(each.Id));

    /// <summary>
    /// The references that disagree with the craft's position, where no reference seen since has confirmed that
    /// position.
    /// </summary>
    public Landmark[] Disputed => [.. _references.Where(each => each.Agrees == false && each.FirstSeenAtS > AgreedAtS)];

    /// <summary>What is wrong with each reference that is known to be at fault.</summary>
    public IEnumerable<string> Faults =>
        _references
            .Where(each => each.Agrees == false && each.FirstSeenAtS <= AgreedAtS)
            .Select(Describe)
            .Concat(
                _laid
                    .Where(IsMissing)
                    .Select(each => $"reference {each.Id} was not seen at {Places.Text(each.PositionM)}")
            );

    private double AgreedAtS => _references.Where(each => each.Agrees == true).Max(each => each.SeenAtS);

    /// <summary>
    /// Says what is wrong with a reference. Its place is rounded, since every change of the text is sent to each peer.
    /// </summary>
    public string Describe(Landmark wrong)
    {
        string seen = Places.Text(Vector2.Round(wrong.AtM * 10) / 10);
        return _byId[wrong.Id].Exists(other => other.Agrees == true)
            ? $"a second sheet of reference {wrong.Id} lies near {seen}"
            : $"reference {wrong.Id} lies near {seen}, and not at {Places.Text(wrong.Stated!.PositionM)}";
    }

    /// <param name="sdM">The error of that place.</param>
    /// <returns>Null if this id is on more sheets than can be followed.</returns>
    public Landmark? Identify(int id, Vector2 atM, float sdM, double nowS)
    {
        List<Landmark> sheets = _byId.GetValueOrDefault(id) ?? (_byId[id] = []);
        Landmark? nearest = sheets.Where(each => each.SeenAtS < nowS).MinBy(each => Vector2.Distance(each.AtM, atM));
        if (nearest is not null && Vector2.Distance(nearest.AtM, atM) < Math.Max(_markerSizeM, SameWithinSds * sdM))
        {
            return nearest;
        }

        if (sheets.Count == MostSheetsOfAnId)
        {
            return null;
        }

        var sheet = new Landmark(_tracks++, id, _stated.GetValueOrDefault(id), nowS) { AtM = atM };
        sheets.Add(sheet);
        _references.AddRange(sheet.Stated is null ? [] : [sheet]);
        return sheet;
    }

    public void Take(ReferenceVerdict verdict)
    {
        Landmark sheet = _references.Find(each => each.Track == verdict.Track)!;
        sheet.Agrees = verdict.Agrees;
        sheet.AtM = sheet.Stated!.PositionM + verdict.OffsetM;
    }

    /// <summary>Counts a frame that showed a reference's stated place, with no reference there.</summary>
    /// <returns>Whether that makes it missing.</returns>
    public bool CountMiss(Reference reference) =>
        (_misses[reference.Id] = _misses.GetValueOrDefault(reference.Id) + 1) == MissingAfterFrames;

    private bool IsMissing(Reference reference) =>
        !_byId.ContainsKey(reference.Id) && _misses.GetValueOrDefault(reference.Id) >= MissingAfterFrames;

    private bool IsUsable(Reference reference)
    {
        List<Landmark> sheets = _byId.GetValueOrDefault(reference.Id, []);
        return sheets.Exists(sheet => sheet.Agrees == true)
            || (!IsMissing(reference) && !sheets.Exists(sheet => sheet.Agrees == false));
    }
}
