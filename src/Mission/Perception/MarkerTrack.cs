using System.Numerics;

namespace OnboardConsensus.Mission.Perception;

/// <summary>One marker as one craft has seen it in one flight.</summary>
internal sealed class MarkerTrack(int number, int id, double firstSeenAtS)
{
    // Lens, mount and timing errors grow toward the edge of the picture, by this share of the way from below the craft.
    private const float ViewErrorShare = 0.03f;
    private Vector2 _weightedSumM;
    private float _weight;
    private float _positionSdM;
    private float _viewSdM = float.MaxValue;

    public int Number => number;

    public int Id => id;

    public int Frames { get; private set; }

    /// <summary>From its first sighting to its latest.</summary>
    public double SeenForS { get; private set; }

    public Vector2 CentreM => _weightedSumM / _weight;

    public Vector2 LastSeenAtM { get; private set; }

    /// <summary>The error that comes of the craft's position and its camera. More frames do not shrink it, since they all share it.</summary>
    public float SightingSdM => float.Hypot(_positionSdM, _viewSdM);

    /// <param name="besideM">How far it was from below the camera.</param>
    /// <param name="rangeShare">By how much its distance from the camera is in doubt.</param>
    public void Add(Vector2 centreM, float besideM, float heightM, float positionSdM, double nowS, float rangeShare)
    {
        float weight = 1 / (0.1f + (besideM * besideM / (heightM * heightM)));
        (_weightedSumM, _weight) = (_weightedSumM + (centreM * weight), _weight + weight);
        _positionSdM = Math.Max(_positionSdM, positionSdM);
        _viewSdM = Math.Min(_viewSdM, (ViewErrorShare + (rangeShare / 2)) * besideM);
        (LastSeenAtM, Frames, SeenForS) = (centreM, Frames + 1, nowS - firstSeenAtS);
    }
}
