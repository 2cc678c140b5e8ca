using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Perception;

/// <summary>One marker as one craft has seen it in one flight. Its place follows the calibration.</summary>
internal sealed class MarkerTrack(int number, int id, Placement first, double firstSeenAtS)
{
    // What no parameter accounts for grows toward the edge of the picture, by this share of the way from below the craft.
    private const float ViewErrorShare = 0.015f;

    // Beyond this many linear ranges, as after a quarter turn, the slopes of a sighting would put it in a wrong place.
    private const double FollowsRanges = 15;
    private (Marker Marker, PoseTrace Trace, bool HasSize, float Weight)? _best;
    private double[]? _firstValues;
    private float _weight;
    private float _positionSdM;
    private float _viewSdM = float.MaxValue;

    public int Number => number;

    public int Id => id;

    public int Frames { get; private set; }

    /// <summary>From its first sighting to its latest.</summary>
    public double SeenForS { get; private set; }

    /// <summary>The weighted mean of its sightings.</summary>
    public Placement Placement { get; private set; } = first;

    public Vector2 CentreM { get; private set; }

    public Vector2 LastSeenAtM { get; private set; }

    public Marker LastSeen { get; private set; }

    /// <summary>The error of its place in the real grid. More frames do not shrink it, since they all share it.</summary>
    public float SdM { get; private set; }

    /// <summary>The part that comes of the craft's position and its camera, without that of the grid's own place and heading.</summary>
    public float SightingSdM { get; private set; }

    /// <param name="besideM">How far it was from below the camera.</param>
    /// <param name="rangeShare">By how much its distance from the camera is in doubt.</param>
    public void Add(
        (Marker Marker, PoseTrace Trace, bool HasSize) sighting,
        Placement place,
        Estimate estimate,
        float besideM,
        float heightM,
        float positionSdM,
        double nowS,
        float rangeShare
    )
    {
        float weight = 1 / (0.1f + (besideM * besideM / (heightM * heightM)));
        _weight += weight;
        _best = _best?.Weight > weight ? _best : (sighting.Marker, sighting.Trace, sighting.HasSize, weight);
        _firstValues ??= estimate.Values;
        LastSeen = sighting.Marker;
        _positionSdM = Math.Max(_positionSdM, positionSdM);
        _viewSdM = Math.Min(_viewSdM, (ViewErrorShare + (rangeShare / 2)) * besideM);
        Placement = Placement.Toward(place, weight / _weight);
        LastSeenAtM = place.At(estimate.Values);
        Frames++;
        SeenForS = nowS - firstSeenAtS;
        PlaceBy(estimate);
    }

    public void Follow(Estimate estimate)
    {
        if (
            _best is { } best
            && Parameters.RangesBetween(_firstValues!, estimate.Values) > FollowsRanges
            && estimate.Place(best.Marker, best.Trace, best.HasSize) is { } afresh
        )
        {
            Placement = afresh;
            LastSeenAtM = afresh.At(estimate.Values);
            _weight = best.Weight;
            _firstValues = estimate.Values;
        }

        PlaceBy(estimate);
    }

    private void PlaceBy(Estimate estimate)
    {
        float ownSdM = float.Hypot(_positionSdM, _viewSdM);
        CentreM = Placement.At(estimate.Values);
        SdM = float.Hypot(ownSdM, Placement.SdM(estimate.Belief));
        SightingSdM = float.Hypot(ownSdM, Placement.SdM(estimate.Belief, known: Setting.Grid));
    }
}
