using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>
/// Keeps a craft on optical flow where it believes itself to be. It shows the estimator every marker below, and moves the grid
/// within PX4's frame by the drift that comes of that. PX4 is told nothing.
/// </summary>
internal sealed class DriftCorrector(MissionConfig config, Navigation navigation, Calibrator calibrator, MapKeeper maps)
{
    /// <summary>
    /// A share of the planned position error. While its error is below this, the craft can fly on for a while without a
    /// reference.
    /// </summary>
    public const float UsefulShare = 0.75f;

    // A large correction is followed faster, but never as a step.
    private const float FollowsS = 1;
    private const float FastestFollowingMS = 0.4f;

    // How well a tape measure lays a sheet.
    private const float LaidSdM = 0.025f;

    // Frames from one place show the drift, but too many of them would make the estimator shrink the camera's scale.
    private const float NewViewShare = 0.02f;
    private const double StillPeriodS = 0.4;

    // A found marker's error is partly this craft's own. So it counts for less, and only one counts at a time.
    private const float FoundSdFactor = 1.4f;
    private const double FoundPeriodS = 2;
    private const float FoundWithinSds = 3;

    private readonly FlowPosition _flow = navigation.Flow!;
    private Estimate _estimate = calibrator.Estimate;
    private Vector2 _offsetM;
    private (Vector3 FromM, double AtS) _learned;
    private double _usedFoundAtS;
    private float _slipM;

    /// <summary>Whether the craft is in a flight that the agent began, whoever has it now.</summary>
    public bool IsActive { get; private set; }

    /// <summary>Null until the pad check has passed.</summary>
    public Landmarks? Landmarks { get; private set; }

    /// <summary>The markers that the fleet has placed so well that passing one resets the craft's error.</summary>
    public IEnumerable<Reference> WellPlaced =>
        from marker in maps.Findings.Markers
        where !config.Fleet.Markers.AreObjects && FoundSdFactor * marker.SdM < UsefulShare * _flow.PlannedSdM
        select new Reference(marker.Id, marker.CentreM());

    public void Begin()
    {
        IsActive = true;
        Landmarks = null;
        _estimate = calibrator.Estimate;
        _offsetM = default;
        _learned = (default, Moment.Never);
        _usedFoundAtS = Moment.Never;
        _slipM = 0;
    }

    public void End() => IsActive = false;

    /// <summary>The position's error after so much more time and way, if no marker is seen on it.</summary>
    public float SdAfterM(Vector2 wayM, float pathM, double timeS)
    {
        FlowReading now = _flow.Reading;
        FlowReading then = now with
        {
            PositionM = now.PositionM + wayM,
            TravelM = now.TravelM + wayM,
            PathM = now.PathM + pathM,
            AloftS = now.AloftS + timeS,
        };
        return float.Hypot(_estimate.Drift!.PositionAt(then).SdM, _slipM);
    }

    public void OnFrame(SeenFrame frame, PoseTrace trace)
    {
        double atS = frame.Report.CapturedAtS;
        bool isNews =
            Vector3.Distance(trace.Pose.PositionM, _learned.FromM) > NewViewShare * trace.Pose.PositionM.Z
            || atS - _learned.AtS > StillPeriodS;
        if (Landmarks is null || !isNews)
        {
            return;
        }

        LookForMissing(Landmarks, frame, trace);
        (Landmark Sheet, Marker Marker, Vector2 AtM)[] seen =
        [
            .. Identify(frame, trace).OrderBy(each => each.Sheet.Stated is null),
        ];
        KnownPlace[] found =
            atS - _usedFoundAtS > FoundPeriodS
                ? [.. seen.SelectMany(each => AsFound(each.Sheet, each.AtM)).Take(1)]
                : [];
        IEnumerable<KnownPlace> stated =
            from each in seen
            where each.Sheet is { Stated: not null, Track: not CalibrationFilter.PadTrack }
            select new KnownPlace(each.Sheet.Track, each.Sheet.Stated!.PositionM, LaidSdM, IsStated: true);
        if (!calibrator.Learn(atS, trace, seen.Select(each => (each.Sheet.Track, each.Marker)), [.. stated, .. found]))
        {
            return;
        }

        _learned = (trace.Pose.PositionM, atS);
        _usedFoundAtS = found.Length > 0 ? atS : _usedFoundAtS;
        foreach ((Landmark sheet, _, Vector2 atM) in seen)
        {
            sheet.SeenAtS = atS;
            sheet.AtM = sheet.Stated is null ? atM : sheet.AtM;
        }
    }

    /// <summary>After the estimator has done its work for this tick.</summary>
    public void Tick(double nowS)
    {
        Landmarks ??= calibrator.IsVerified ? new(config, nowS) : null;
        FlowReading reading = _flow.Reading;
        (Vector2 offsetM, float sdM) = _estimate.Drift!.PositionAt(reading, calibrator.IsVerified);

        // The drift that was foreseen is followed at once, and a correction slowly.
        GridAlignment flown = navigation.Alignment.ShiftedBy(offsetM - _offsetM);
        if (_estimate != calibrator.Estimate)
        {
            Vector2 beforeM = GoalFor(offsetM).ToReal(reading.PositionM);
            float beforeSdM = sdM;
            _estimate = calibrator.Estimate;
            (offsetM, sdM) = _estimate.Drift!.PositionAt(reading, calibrator.IsVerified);
            Judge(Vector2.Distance(beforeM, GoalFor(offsetM).ToReal(reading.PositionM)), beforeSdM);
        }

        _offsetM = offsetM;
        GridAlignment goal = GoalFor(offsetM);
        float followingMS = Math.Clamp(_flow.LagM / FollowsS, Calibrator.AligningMS, FastestFollowingMS);
        navigation.Align(flown.Toward(goal, reading.PositionM, followingMS * (float)InputBatch.TickS));
        _flow.SdM = float.Hypot(sdM, _slipM);
        _flow.LagM = Vector2.Distance(goal.ToReal(reading.PositionM), navigation.Alignment.ToReal(reading.PositionM));
    }

    /// <summary>Until its pad check has passed, the craft only keeps to the place where it took off.</summary>
    private GridAlignment GoalFor(Vector2 offsetM) =>
        (calibrator.IsVerified ? _estimate.Alignment : new(config.Robot.PadM, 0, default)).ShiftedBy(offsetM);

    private IEnumerable<(Landmark Sheet, Marker Marker, Vector2 AtM)> Identify(SeenFrame frame, PoseTrace trace)
    {
        MarkerSettings markers = config.Fleet.Markers;
        foreach (Marker marker in frame.Markers.Where(calibrator.IsClearOfEdge))
        {
            bool hasSize =
                markers.IsPadOrReference(marker.Id) || (!markers.AreObjects && markers.FeatureIds.Contains(marker.Id));
            if (
                hasSize
                && calibrator.Estimate.Place(marker, trace, hasSize)?.At(calibrator.Estimate.Values) is { } atM
                && Landmarks!.Identify(marker.Id, atM, _flow.SdM, frame.Report.CapturedAtS) is { } sheet
            )
            {
                yield return (sheet, marker, atM);
            }
        }
    }

    private void LookForMissing(Landmarks landmarks, SeenFrame frame, PoseTrace trace)
    {
        CameraView view = calibrator.Estimate.ViewOf(trace);
        var halfSidesM = new Vector2((float)config.Fleet.Markers.SizeM + (PositionErrorBound.Deviations * _flow.SdM));
        foreach (Reference reference in frame.Report.Quality == FrameQuality.Good ? landmarks.Unseen : [])
        {
            if (
                view.TrySeeGround(reference.PositionM, halfSidesM, reliefM: 0, out _, out _, out _)
                && view.SharesOf(reference.PositionM, halfSidesM, reliefM: 0) is var (low, high)
                && !frame.Cover.Has(Cover.OwnCraft, low, high)
                && landmarks.CountMiss(reference)
            )
            {
                NoteFaults(landmarks);
            }
        }
    }

    /// <summary>Where the map has this marker, if that is surer than the craft's own position and does not contradict it.</summary>
    private IEnumerable<KnownPlace> AsFound(Landmark sheet, Vector2 atM) =>
        from marker in maps.Findings.Markers
        let sdM = FoundSdFactor * (float)marker.SdM
        where marker.Id == sheet.Id && sheet.Stated is null && sdM < _flow.SdM
        where Vector2.Distance(marker.CentreM(), atM) < FoundWithinSds * _flow.SdM
        select new KnownPlace(sheet.Track, marker.CentreM(), sdM, IsStated: false);

    /// <param name="movedM">How far the new estimate has moved the craft.</param>
    private void Judge(float movedM, float beforeSdM)
    {
        if (Landmarks is null)
        {
            return;
        }

        bool wasLooking = beforeSdM <= PlacementLimits.InFlightSlack * _flow.PlannedSdM;
        if (
            movedM > PlacementLimits.MisplacingM(config.Fleet)
            && (wasLooking || movedM > PositionErrorBound.Deviations * beforeSdM)
        )
        {
            maps.Note(
                Clue.PositionCorrected,
                $"its references moved its position by {movedM:0.00} m, so what it saw before may lie elsewhere",
                doubt: true
            );
        }

        Array.ForEach(_estimate.References, Landmarks.Take);
        Landmark[] disputed = Landmarks.Disputed;
        maps.NoteOrWithdraw(
            Clue.ReferenceDisputed,
            disputed is [var first, ..]
                ? $"{Landmarks.Describe(first)}, unless the craft's own position is wrong. No other reference has confirmed its position since"
                : null,
            doubt: true
        );
        NoteFaults(Landmarks);

        // Two disputed references with about the same offset suggest that the craft is what is out of place. Its
        // position is not moved, but its error grows to cover the offset.
        _slipM = (
            from one in disputed
            from other in disputed
            where one.Id != other.Id && Vector2.Distance(one.OffsetM, other.OffsetM) < one.OffsetM.Length() / 2
            select one.OffsetM.Length() / PositionErrorBound.Deviations
        )
            .DefaultIfEmpty()
            .Max();
    }

    private void NoteFaults(Landmarks landmarks) =>
        maps.NoteOrWithdraw(
            Clue.ReferenceMisplaced,
            string.Join("; ", landmarks.Faults) is not "" and var faults ? faults : null
        );
}
