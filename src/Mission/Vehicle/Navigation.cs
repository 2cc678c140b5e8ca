using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Vehicle;

internal readonly record struct Pose(Vector3 PositionM, Vector3 VelocityMS, Quaternion BodyToGrid, float TurnRateRadS)
{
    /// <summary>Of the nose, clockwise from the grid's y axis.</summary>
    public float HeadingRad => MathF.Atan2(Nose.X, Nose.Y);

    private Vector3 Nose => Vector3.Transform(Vector3.UnitX, BodyToGrid);
}

internal enum JumpKind
{
    /// <summary>In a frame that craft share, the new estimate is the better one. The grid stays.</summary>
    Correction,

    /// <summary>A craft's own frame has moved, and the grid moves with it.</summary>
    Shift,

    /// <summary>Too large to be a correction, so the grid moves with it whatever the <see cref="FrameKind"/>.</summary>
    Leap,
}

/// <param name="CorrectionNedM">The part of the jump that the grid did not follow.</param>
internal sealed record Jump(JumpKind Kind, float LengthM, Vector3 CorrectionNedM, double AtS);

/// <summary>Where the craft is in the grid's frame, now and a moment ago.</summary>
internal sealed class Navigation(
    Fleet fleet,
    RobotSettings robot,
    VehicleState vehicle,
    PadMemory pad,
    SavedAnchor? saved
)
{
    private const float JumpM = 0.2f;
    private const float LeastLeapM = 3;
    private const float CreepFadesS = 12;
    private const double DistrustAfterJumpS = 1;
    private const double OriginShowsWithinS = 3;
    private readonly OriginWatch _origin = new(fleet.Placement, vehicle);
    private readonly Samples<(Vector3 PositionM, Vector3 VelocityMS)> _track = new();
    private SavedAnchor? _unconfirmed = saved;
    private (uint BootMs, Vector3 PositionM, Vector3 VelocityMS) _last;
    private GridAnchor? _stated;
    private int _reboots;
    private float _unsavedM;
    private float _originAltitudeM;
    private float _worstHeightErrorM;

    /// <summary>Null until the craft has been seen at rest.</summary>
    public GridAnchor? Anchor => _stated is { } stated ? Alignment.Apply(stated) : null;

    /// <summary>How this flight has moved the grid from where the fleet file puts it.</summary>
    public GridAlignment Alignment { get; private set; }

    /// <summary>When the grid was last anchored by where the craft stood.</summary>
    public double AnchoredAtS { get; private set; } = Moment.Never;

    /// <summary>Set from arming until the craft rests on its pad again, so that a landing elsewhere is never taken for the pad.</summary>
    public bool LeftPad { get; private set; }

    public PadMemory Pad => pad;

    /// <summary>Null unless the craft flies on optical flow.</summary>
    public FlowPosition? Flow { get; init; }

    public Vector3 PositionM { get; private set; }

    public Vector3 VelocityMS { get; private set; }

    /// <summary>The reported heading, clockwise from the grid's y axis.</summary>
    public float HeadingInGridRad => vehicle.YawRad - Anchor.GetValueOrDefault().HeadingRad;

    public int Jumps { get; private set; }

    public int Leaps { get; private set; }

    /// <summary>Counts the moves of the grid that are worth saving.</summary>
    public int Realignments { get; private set; }

    public Jump? LastJump { get; private set; }

    /// <summary>The jumps in height that the grid has followed in this flight, any of which may really have been a correction.</summary>
    public float HeightDoubtM { get; private set; }

    /// <summary>How much of the last seconds' change in height the velocity does not explain. PX4's accuracy never shows that.</summary>
    public float HeightCreepM { get; private set; }

    public PositionErrorBound ErrorBound =>
        Flow?.ErrorBound
        ?? PositionErrorBound.For(vehicle.Estimator?.PosHorizAccuracy, vehicle.Estimator?.PosVertAccuracy);

    /// <summary>How far from zero the height may read on the pad. It has the error of take-off, and that of now.</summary>
    public float PadHeightErrorM => (MathF.Sqrt(2) * _worstHeightErrorM) + HeightDoubtM + Math.Abs(HeightCreepM);

    public float PadDistanceM => Vector2.Distance(PositionM.AsVector2(), robot.PadM);

    /// <summary>
    /// How far from its pad a craft may seem and still count as on it. A landing may end <see cref="Route.ArrivedM"/>
    /// off, and the estimate's error then changes while the craft rests.
    /// </summary>
    public float PadToleranceM =>
        Math.Max(
            0.6f * (float)fleet.Safety.SeparationM,
            Route.ArrivedM + PositionErrorBound.For(MathF.Sqrt(2) * AccuracyM, 0).SideM
        );

    /// <summary>The error along each level axis to plan for. If PX4 gives no number, it is the most that any grid allows.</summary>
    public float AccuracyM =>
        Flow?.PlannedSdM
        ?? (
            vehicle.Estimator?.PosHorizAccuracy is >= 0 and < float.PositiveInfinity and var accuracyM
                ? accuracyM
                : (float)fleet.Grid.SpacingM / 4
        );

    /// <summary>The same along x, y and z.</summary>
    public Vector3 AccuraciesM =>
        new(
            AccuracyM,
            AccuracyM,
            (Flow?.HeightSdM ?? vehicle.Estimator?.PosVertAccuracy) is >= 0 and < float.PositiveInfinity and var heightM
                ? heightM
                : AccuracyM
        );

    /// <summary>
    /// A grid that is anchored on the pad adds the position error at the time of anchoring to the present one.
    /// </summary>
    public float PositionSdPerAccuracy => fleet.Placement.Frame == FrameKind.Pad ? MathF.Sqrt(2) : 1;

    public float PositionSdM => Flow?.SdM ?? (AccuracyM * PositionSdPerAccuracy);

    public SavedAnchor? ToSave =>
        _unconfirmed
        ?? (pad.IsLost ? pad.AddTo(new(0, 0, 0, 0, vehicle.BootMs)) : null)
        ?? (
            LeftPad && Anchor is { OriginNedM: var origin } anchor
                ? pad.AddTo(new(origin.X, origin.Y, origin.Z, anchor.HeadingRad, vehicle.BootMs))
                : null
        );

    /// <summary>On somebody's word that the craft stands on its pad. The next position anchors the grid there.</summary>
    public void TakeAsOnPad()
    {
        _unconfirmed = null;
        pad.IsLost = false;
        LeftPad = false;
    }

    /// <param name="underWay">Whether a flight has been started, which the heartbeat shows up to a second late.</param>
    public void OnPosition(bool underWay, double nowS)
    {
        underWay |= vehicle.Armed;
        if (vehicle.Reboots != _reboots)
        {
            pad.IsLost |= LeftPad && fleet.Placement.Frame == FrameKind.Pad;
            _reboots = vehicle.Reboots;
            _stated = null;
            LeftPad = false;
            _track.Clear();
            _origin.Restart();
        }
        else if (_stated is { } anchor && underWay)
        {
            FollowJump(anchor, nowS);
            FollowOrigin(nowS);
        }
        else
        {
            HeightDoubtM = HeightCreepM = 0;
            _origin.Restart();
        }

        _worstHeightErrorM = Math.Max(underWay ? _worstHeightErrorM : 0, ErrorBound.HeightM);
        _last = (vehicle.BootMs, vehicle.PositionNedM, vehicle.VelocityNedMS);
        ResumeSavedAnchor();
        if (pad.IsLost && AccuracyM <= fleet.Grid.SpacingM / 4 && pad.GpsDistanceM <= PadToleranceM)
        {
            pad.IsLost = false;
        }

        UpdateLeftPad(underWay);
        if (
            vehicle.AtRest
            && !underWay
            && vehicle.AttitudeAtS != Moment.Never
            && !((LeftPad || pad.IsLost || _unconfirmed is not null) && fleet.Placement.Frame == FrameKind.Pad)
        )
        {
            pad.NoteOnPad();
            _stated = AnchorAtRest();
            Alignment = default;
            AnchoredAtS = nowS;
            Flow?.NoteOnPad();
            _originAltitudeM = (vehicle.Global?.Alt / 1000f) + vehicle.PositionNedM.Z ?? 0;
        }

        if (Flow is not null && _stated is { } before)
        {
            _stated = Flow.Follow(before, underWay, nowS);
        }

        Update();
        if (_stated is { } stated)
        {
            _track.Add(
                vehicle.PositionStampS,
                (stated.PointToGrid(vehicle.PositionNedM), stated.VectorToGrid(vehicle.VelocityNedMS))
            );
        }
    }

    /// <summary>For a caller that has a fresh position, and cannot wait for the next to show that the flight is over.</summary>
    public void NoteFlightOver() => UpdateLeftPad(underWay: vehicle.Armed);

    /// <summary>The pose at an earlier time, in the grid as stated. Fails if telemetry has a gap there, or the estimate had just jumped.</summary>
    public bool TryPoseAt(double timeS, double maxGapS, out Pose pose)
    {
        pose = default;
        double px4S = vehicle.Clock.Px4TimeS(timeS);
        if (
            timeS < LastJump?.AtS + DistrustAfterJumpS
            || _stated is not { } anchor
            || _track.Around(px4S, maxGapS) is not { } places
            || vehicle.Attitudes.Around(px4S, maxGapS) is not { } turns
        )
        {
            return false;
        }

        Vector3 velocityMS = places.Later.VelocityMS;
        pose = new Pose(
            Vector3.Lerp(places.Earlier.PositionM, places.Later.PositionM, places.Share)
                + (velocityMS * places.BeyondS),
            velocityMS,
            anchor.NedToGrid * Quaternion.Slerp(turns.Earlier.BodyToNed, turns.Later.BodyToNed, turns.Share),
            turns.Later.TurnRateRadS
        );
        return true;
    }

    /// <summary>
    /// Makes the current alignment part of the anchor, so a craft that has not been back on its pad keeps its last
    /// flight's correction.
    /// </summary>
    public void BeginAlignment()
    {
        _stated = Anchor;
        Alignment = default;
    }

    public void Align(GridAlignment alignment)
    {
        const float WorthSavingM = 0.02f;
        Vector2 hereM = PositionM.AsVector2();
        _unsavedM += Vector2.Distance(alignment.ToReal(hereM), Alignment.ToReal(hereM));
        if (_unsavedM > WorthSavingM)
        {
            _unsavedM = 0;
            Realignments++;
        }

        Alignment = alignment;
        Update();
    }

    private void Update()
    {
        if (Anchor is { } anchor)
        {
            PositionM = anchor.PointToGrid(vehicle.PositionNedM);
            VelocityMS = anchor.VectorToGrid(vehicle.VelocityNedMS);
        }
    }

    /// <summary>A step that the velocity cannot explain moved the estimate and not the craft.</summary>
    private void FollowJump(GridAnchor anchor, double nowS)
    {
        float elapsedS = unchecked((int)(vehicle.BootMs - _last.BootMs)) / 1000f;
        Vector3 jumpM =
            vehicle.PositionNedM - _last.PositionM - ((vehicle.VelocityNedMS + _last.VelocityMS) / 2 * elapsedS);
        if (elapsedS >= 1 || jumpM.Length() <= JumpM + (elapsedS * elapsedS))
        {
            HeightCreepM = (HeightCreepM * MathF.Exp(-elapsedS / CreepFadesS)) + (elapsedS < 1 ? jumpM.Z : 0);
            return;
        }

        HeightCreepM = 0;
        (bool leapsAside, bool leapsInHeight) = (
            jumpM.AsVector2().Length() > LeapM(ErrorBound.SideM),
            Math.Abs(jumpM.Z) > LeapM(ErrorBound.HeightM)
        );
        bool isShared = fleet.Placement.Frame != FrameKind.Pad;
        Vector3 movedM = !isShared
            ? jumpM
            : new(leapsAside ? jumpM.AsVector2() : default, leapsInHeight ? FramesPartOf(jumpM.Z) : 0);
        JumpKind kind =
            leapsAside || leapsInHeight ? JumpKind.Leap
            : isShared ? JumpKind.Correction
            : JumpKind.Shift;
        (Jumps, Leaps) = (Jumps + 1, Leaps + (kind == JumpKind.Leap ? 1 : 0));
        LastJump = new(kind, jumpM.Length(), jumpM - movedM, nowS);
        if (kind != JumpKind.Correction)
        {
            _stated = anchor with { OriginNedM = anchor.OriginNedM + movedM };
            HeightDoubtM += Math.Abs(movedM.Z);
            _origin.Restart();
        }
    }

    /// <summary>However vague PX4 says that it was, no correction is larger than 20 m.</summary>
    private static float LeapM(float errorBoundM) => Math.Clamp(2 * errorBoundM, LeastLeapM, 20);

    /// <summary>
    /// The part of a leap in height that is a move of PX4's frame. When PX4 v1.16.1 resets its height to motion
    /// capture, it also adds its origin's altitude. In a leap of about that size, the rest is a correction.
    /// </summary>
    private float FramesPartOf(float leapDownM) =>
        Math.Abs(leapDownM - _originAltitudeM) < LeastLeapM ? _originAltitudeM : leapDownM;

    private void FollowOrigin(double nowS)
    {
        if (
            fleet.Placement.Frame == FrameKind.Global
            && _origin.Moved() is { } movedM
            && nowS - LastJump?.AtS < OriginShowsWithinS
            && _stated is { } anchor
        )
        {
            _stated = anchor with { OriginNedM = anchor.OriginNedM + movedM };
            Realignments++;
        }
    }

    private void UpdateLeftPad(bool underWay) =>
        LeftPad = Anchor is not null && (underWay || (LeftPad && PadDistanceM > PadToleranceM));

    private void ResumeSavedAnchor()
    {
        if (_unconfirmed is not { } old || vehicle.HeartbeatAtS == Moment.Never)
        {
            return;
        }

        // An autopilot that has been powered up since then has a new frame, whose origin is where it stands.
        bool poweredUpHere =
            old.IsLost == true
            || vehicle.BootMs < old.AutopilotBootMs
            || (!vehicle.Armed && vehicle.PositionNedM.AsVector2().Length() < PadToleranceM);
        _unconfirmed = null;
        pad.IsLost = poweredUpHere && fleet.Placement.Frame == FrameKind.Pad;
        if (!poweredUpHere)
        {
            _stated = new GridAnchor(new Vector3(old.NorthM, old.EastM, old.DownM), old.HeadingRad);
            LeftPad = true;
            PositionM = _stated.Value.PointToGrid(vehicle.PositionNedM);
        }
    }

    private GridAnchor? AnchorAtRest()
    {
        GridPlacement grid = fleet.Placement;
        Vector3 hereM = vehicle.PositionNedM;
        float headingRad = (float)double.DegreesToRadians(grid.HeadingDeg);
        return grid.Frame switch
        {
            FrameKind.Pad => GridAnchor.Through(
                new Vector3(robot.PadM, 0),
                hereM,
                robot.PadHeadingDeg is { } noseDeg
                    ? vehicle.YawRad - (float)double.DegreesToRadians(noseDeg)
                    : headingRad
            ),
            FrameKind.Local => new GridAnchor(new Vector3(grid.OriginNorthEastM, hereM.Z), headingRad),
            _ when vehicle.Global is { } global and not { Lat: 0, Lon: 0 } => new GridAnchor(
                hereM
                    - new Vector3(
                        new Geodesy(grid.LatitudeDeg, grid.LongitudeDeg).NorthEastOf(
                            global.Lat / 1e7,
                            global.Lon / 1e7
                        ),
                        0
                    ),
                headingRad
            ),
            _ => null,
        };
    }
}
