using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>What to steer for.</summary>
/// <param name="SpeedMS">Null to stop there.</param>
/// <param name="IsBraking">Whether the craft is to stop as soon as its acceleration limit allows.</param>
internal readonly record struct Aim(Vector3 PointM, float? SpeedMS = null, bool IsBraking = false);

/// <param name="SpeedMS">The camera's limit on the leg that ends here.</param>
internal readonly record struct Waypoint(Vector2 AtM, float SpeedMS = float.PositiveInfinity);

/// <summary>Straight legs at one height, flown through without a stop. A place on it is the distance flown to get there.</summary>
internal sealed class Route
{
    /// <summary>How near a craft must be to a point to count as there.</summary>
    public const float ArrivedM = 0.2f;

    /// <summary>A point this near to the straight line between its neighbours does not count as a corner.</summary>
    public const float StraightWithinM = 0.005f;

    /// <summary>A craft under PX4's default gains trails the velocity that is wanted by this long.</summary>
    public const float LagS = 0.55f;

    // The craft steers for where it will be in this time. Any less than the lag, and it would weave.
    private const float LeadS = 0.8f;
    private const float LeastLeadM = 0.2f;

    // The speed for a 180-degree turn. Gentler corners scale it up, and the craft keeps within 0.2 m of them.
    private const float AboutTurnMS = 0.6f;

    // The share of the camera's speed limit that is allowed at each end of a leg. Ground there crosses only half of the
    // picture, and the craft is leaning because of the corner.
    private const float EndsShare = 0.35f;

    // The share of the usual braking that is used before a transect. Hard braking would leave the craft to one side of
    // it.
    private const float IntoTransectShare = 0.55f;
    private const float CoastsOnM = 1;
    private const float ShortestLegM = 0.01f;

    private readonly List<(Waypoint To, float AtM)> _legs = [];
    private readonly SafetySettings _limits;
    private readonly float _heightM;
    private int _leg = 1;
    private float _leadM = LeastLeadM;

    public Route(IEnumerable<Waypoint> points, float heightM, SafetySettings limits, float flownM = 0)
    {
        (_heightM, _limits, FlownM) = (heightM, limits, flownM);
        foreach (Waypoint point in points)
        {
            float legM = _legs.Count == 0 ? 0 : Vector2.Distance(_legs[^1].To.AtM, point.AtM);
            if (_legs.Count == 0 || !(legM < ShortestLegM))
            {
                if (GoesStraightOn(point))
                {
                    _legs.RemoveAt(_legs.Count - 1);
                }

                _legs.Add((point, flownM += legM));
            }
        }

        StopAtM = flownM;
    }

    public float FlownM { get; private set; }

    /// <summary>Where the craft stops. That is the end, unless it is to wait for a decision on the way.</summary>
    public float StopAtM { get; set; }

    public float EndAtM => _legs[^1].AtM;

    public bool IsOnLastLeg => _leg >= _legs.Count - 1;

    /// <summary>The corners still to come, from a little behind the craft: at a sharp one it coasts on after it has turned.</summary>
    public Vector2[] AheadM =>
        [PointM(Math.Max(LegStart.AtM, FlownM - CoastsOnM)), .. Until(EndAtM).Select(point => point.AtM)];

    private (Waypoint To, float AtM) LegStart => _legs[_leg - 1];

    private float BrakingMS2 => (float)_limits.AccelerationMS2 / 2;

    public Vector2 PointM(float atM)
    {
        int leg = _legs.FindIndex(each => each.AtM >= atM);
        if (leg <= 0)
        {
            return _legs[leg == 0 ? 0 : ^1].To.AtM;
        }

        float share = (atM - _legs[leg - 1].AtM) / (_legs[leg].AtM - _legs[leg - 1].AtM);
        return Vector2.Lerp(_legs[leg - 1].To.AtM, _legs[leg].To.AtM, share);
    }

    /// <summary>The nearest place at which a craft of this speed can stop.</summary>
    public float SoonestStopM(float speedMS) =>
        Math.Min(StopAtM, FlownM + (speedMS * LagS) + (speedMS * speedMS / (2 * BrakingMS2)));

    /// <summary>This route as far as a place on it, and then other points. Places up to there keep their distances.</summary>
    public Route Then(float atM, IEnumerable<Waypoint> points)
    {
        var next = new Route([LegStart.To, .. Until(atM), .. points], _heightM, _limits, LegStart.AtM);
        next.TakeOver(this);
        return next;
    }

    /// <summary>Takes over from the route that this one was made from, which the craft has flown on meanwhile.</summary>
    public void TakeOver(Route from)
    {
        FlownM = Math.Clamp(from.FlownM, FlownM, EndAtM);
        _leg = Math.Max(1, _legs.FindIndex(each => each.AtM >= FlownM));
    }

    public Aim AimFrom(Vector3 positionM, Vector3 velocityMS)
    {
        if (_legs.Count == 1)
        {
            return new(new Vector3(PointM(FlownM), _heightM));
        }

        float speedMS = velocityMS.AsVector2().Length();
        Advance(positionM.AsVector2(), speedMS * LagS);
        float allowedMS = AllowedMS(speedMS * LagS);

        // A craft that is still slow would cut the next corner if it aimed as far ahead as a fast one.
        _leadM = Math.Max(LeastLeadM, Math.Min(allowedMS, speedMS + AboutTurnMS) * LeadS);
        Vector2 aheadM = PointM(Math.Min(Math.Min(StopAtM, FurthestAimM()), FlownM + _leadM));
        return new(new Vector3(aheadM, _heightM), allowedMS);
    }

    /// <summary>A transect that is granted in parts is flown as one.</summary>
    private bool GoesStraightOn(Waypoint point) =>
        _legs is [.., var before, var last]
        && float.IsFinite(point.SpeedMS)
        && point.SpeedMS == last.To.SpeedMS
        && new Segment(before.To.AtM, point.AtM).DistanceM(last.To.AtM) < StraightWithinM;

    private IEnumerable<Waypoint> Until(float atM)
    {
        foreach ((Waypoint to, float legEndM) in _legs.Skip(_leg))
        {
            yield return legEndM > atM ? to with { AtM = PointM(Math.Max(FlownM, atM)) } : to;
            if (legEndM >= atM)
            {
                break;
            }
        }
    }

    /// <summary>A craft that cuts a corner is on the next leg once that is the nearer.</summary>
    private void Advance(Vector2 positionM, float coastM)
    {
        float Nearest(int leg) =>
            _legs[leg - 1].AtM
            + Math.Clamp(
                Vector2.Dot(positionM - _legs[leg - 1].To.AtM, Direction(leg)),
                0,
                _legs[leg].AtM - _legs[leg - 1].AtM
            );
        float OffM(int leg) => Vector2.Distance(positionM, PointM(Nearest(leg)));

        bool IsAtCorner(float toGoM) =>
            toGoM < LeastLeadM / 2
            || (
                TurnsBack(_leg + 1)
                    ? toGoM < Math.Max(LeastLeadM, coastM)
                    : toGoM < _leadM && OffM(_leg + 1) <= OffM(_leg)
            );

        while (!IsOnLastLeg && _legs[_leg].AtM < StopAtM && IsAtCorner(_legs[_leg].AtM - Nearest(_leg)))
        {
            _leg++;
        }

        FlownM = Math.Max(FlownM, Math.Min(Nearest(_leg), StopAtM));
    }

    /// <summary>
    /// The aim goes no further past a corner than it would at the corner's own speed, or a craft that brakes hard would cut it.
    /// Past one that turns back it does not go at all, since it would draw the craft backward.
    /// </summary>
    private float FurthestAimM()
    {
        float furthestM = EndAtM;
        for (int leg = _leg + 1; leg < _legs.Count && _legs[leg - 1].AtM < furthestM; leg++)
        {
            furthestM = Math.Min(furthestM, _legs[leg - 1].AtM + (TurnsBack(leg) ? 0 : CornerMS(leg) * LeadS));
        }

        return furthestM;
    }

    private bool TurnsBack(int leg)
    {
        const float CosineOf110Deg = -0.34f;
        return Vector2.Dot(Direction(_leg), Direction(leg)) < CosineOf110Deg;
    }

    /// <summary>The speed from which every slower leg, corner and stop ahead can still be met.</summary>
    private float AllowedMS(float coastM)
    {
        float Before(float atM, float thereMS, float brakingShare = 1) =>
            MathF.Sqrt((thereMS * thereMS) + (2 * brakingShare * BrakingMS2 * Math.Max(0, atM - FlownM - coastM)));

        float allowedMS = Math.Min((float)_limits.SpeedMS, Before(StopAtM, AboutTurnMS));
        for (int leg = _leg; leg < _legs.Count && _legs[leg - 1].AtM <= StopAtM; leg++)
        {
            float cornerMS = leg == _leg ? float.PositiveInfinity : CornerMS(leg);
            allowedMS = Math.Min(
                allowedMS,
                Before(
                    _legs[leg - 1].AtM,
                    Math.Min(cornerMS, (leg == _leg ? 1 : EndsShare) * _legs[leg].To.SpeedMS),
                    float.IsFinite(_legs[leg].To.SpeedMS) ? IntoTransectShare : 1
                )
            );
        }

        return Math.Min(allowedMS, EasedMS(FlownM + coastM));
    }

    /// <summary>A craft that pitches swings its view along the ground, so near a leg's limit it changes speed gently.</summary>
    private float EasedMS(float atM)
    {
        const float EaseS = 0.7f;
        float limitMS = _legs[_leg].To.SpeedMS;
        float fromEndM = Math.Max(0, Math.Min(atM - _legs[_leg - 1].AtM, _legs[_leg].AtM - atM));
        return limitMS * (1 - ((1 - EndsShare) * MathF.Exp(-fromEndM / (limitMS * EaseS))));
    }

    private float CornerMS(int intoLeg) =>
        2 * AboutTurnMS / Vector2.Distance(Direction(intoLeg - 1), Direction(intoLeg));

    private Vector2 Direction(int leg) => Vector2.Normalize(_legs[leg].To.AtM - _legs[leg - 1].To.AtM);
}
