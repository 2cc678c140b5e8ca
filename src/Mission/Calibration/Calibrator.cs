using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>One craft's calibration from flight to flight. It feeds the estimator, and keeps the flown grid where that puts it.</summary>
internal sealed class Calibrator
{
    /// <summary>Beyond this root mean square of the test ratios, no calibration fits the sightings.</summary>
    private const double WorstMisfit = 3;

    // Frames closer than this share nearly all of their errors.
    private const double FrameGapS = 0.09;

    // Slow enough that following the grid never jerks the craft.
    public const float AligningMS = 0.1f;
    private const float LargestJumpM = 5;
    private const double SavePeriodS = 10;

    // An edge is found only with about this much of its white margin in the picture.
    private const float EdgePx = 5;

    private readonly MissionConfig _config;
    private readonly Navigation _navigation;
    private readonly IMapOutput _store;
    private SavedCalibration? _memory;
    private Estimator _estimator;
    private Estimate _savedEstimate;
    private double _nextSaveS;
    private double _learnedAtS;
    private int _jumps;
    private float _viewSdM;
    private bool _isAimed;
    private bool _isRefused;

    public Calibrator(MissionConfig config, Navigation navigation, IMapOutput store, SavedCalibration? memory)
    {
        _config = config;
        _navigation = navigation;
        _store = store;
        _memory = memory;
        Readings = new Readings(config);
        (Priors, _estimator) = Start();
        _savedEstimate = Estimate;
        Record = Describe(UnmeasuredStatus);
    }

    public Readings Readings { get; }

    public Priors Priors { get; private set; }

    public Estimate Estimate => _estimator.Estimate;

    public CraftCalibration Calibration =>
        Estimate.Calibration with
        {
            ViewSdM = _viewSdM,
            IsAimed = _isAimed,
            OwnParts = OwnParts,
        };

    /// <summary>What the craft sees of itself from its lane, or null for nothing.</summary>
    public CoverMap? OwnParts { get; private set; }

    /// <summary>Whether this flight's pad check has passed.</summary>
    public bool IsVerified { get; private set; }

    public bool IsSettled => _estimator.IsSettled;

    public bool Fits => _estimator.Misfit < WorstMisfit;

    public double[] Answer => _estimator.Answer;

    public Setting Suspected => _estimator.Suspected;

    /// <summary>For the saved map and the ground station.</summary>
    public SavedCalibration Record { get; private set; }

    /// <summary>How far the grid may be moved: within the fence's margin, since the pad's marker may itself be misplaced.</summary>
    public float RoomM => (float)_config.Fleet.Safety.FenceMarginM - PositionErrorBound.LeastM;

    /// <summary>How far the real grid's corners and the pad are from where the fleet file has them, at most.</summary>
    public float GridMovedM =>
        _config.OutermostM.Max(pointM => Vector2.Distance(Estimate.Alignment.ToReal(pointM), pointM));

    /// <summary>How far this craft's idea of a place may part from another's, for each metre from its pad.</summary>
    public float SpreadPerM
    {
        get
        {
            const int Turn = (int)Parameter.GridTurn;
            double uncheckedRad = Parameters.Tunings[Turn].OrdinarySd;
            if (_navigation.Flow is not null)
            {
                // Its error bound is that of its place in the real grid, heading and all.
                return 0;
            }

            if (!IsVerified)
            {
                // An unchecked heading turns a shared frame alike for all.
                return Priors.StandsOnPivot ? (float)uncheckedRad : 0;
            }

            // Another craft may have taken the heading to be wrong where this one has not.
            Setting freed = Estimate.Ranked[0].Wrong | Setting.GridHeading;
            Gaussian free = Estimate.Ranked.First(each => each.Wrong == freed).Belief;
            return (float)
                Math.Min(uncheckedRad, (2 * free.Sd(Turn)) + Math.Abs(free.Mean[Turn] - Estimate.Values[Turn]));
        }
    }

    private CalibrationStatus UnmeasuredStatus =>
        Priors.Remembered == Setting.None ? CalibrationStatus.Stated : CalibrationStatus.Remembered;

    /// <summary>What was remembered and no longer fits.</summary>
    public IEnumerable<string> Changes() =>
        Parameters
            .Each(Estimate.Ranked[0].Wrong & Priors.Remembered)
            .Select(each => Readings.InWords(each, Estimate.Values));

    /// <summary>What would have misplaced a marker if the fleet file had been believed, or is plainly not as it says.</summary>
    public IEnumerable<string> Corrections()
    {
        Placement? far = Estimate.SurveyedFrom(_config.FurthestCornerM);
        Setting gross = Estimate.Ranked[0].Wrong & ~Priors.Remembered;
        bool Matters(Setting setting) =>
            gross.HasFlag(setting)
            || far?.ShiftM(setting, new double[Parameters.Count], Estimate.Values) > PlacementLimits.SdM(_config.Fleet);
        bool IsSure(Setting setting) =>
            Parameters.Of(setting).Any(index => Math.Abs(Estimate.Values[index]) > 3 * Estimate.Belief.Sd(index));
        return Parameters.Settings.Where(Matters).Where(IsSure).Select(each => Readings.InWords(each, Estimate.Values));
    }

    public void BeginFlight()
    {
        _navigation.BeginAlignment();
        (Priors, _estimator) = Start();
        _savedEstimate = Estimate;
        _learnedAtS = Moment.Never;
        _jumps = _navigation.Jumps;
        _viewSdM = 0;
        _isAimed = false;
        OwnParts = null;
        _isRefused = false;
        IsVerified = false;
        Record = Describe(UnmeasuredStatus);
    }

    /// <returns>Null if the pose at the frame's exposure is not known.</returns>
    public PoseTrace? TraceOf(double stampS)
    {
        Pose? PoseBefore(float delayS) =>
            _navigation.TryPoseAt(stampS - delayS, _config.Timeouts.PoseGapS, out Pose pose) ? pose : null;
        if (PoseBefore(Estimate.DelayS) is not { } exposedAt)
        {
            return null;
        }

        FlowReading? flow = _navigation.Flow?.ReadingAt(exposedAt, stampS - Estimate.DelayS);
        return new(exposedAt, Estimate.DelayS, PoseBefore)
        {
            Flow = flow,
            Drift = flow is { } reading ? Estimate.Drift!.At(reading) : null,
        };
    }

    /// <param name="places">Of those markers whose place is known.</param>
    /// <returns>Whether the frame was used.</returns>
    public bool Learn(
        double stampS,
        PoseTrace trace,
        IEnumerable<(int Track, Marker Marker)> markers,
        params KnownPlace[] places
    )
    {
        markers = markers.Where(each => IsClearOfEdge(each.Marker));
        if (stampS - _learnedAtS < FrameGapS || !trace.IsWhole || !markers.Any())
        {
            return false;
        }

        float jumpM = _navigation.Jumps == _jumps ? 0 : Math.Min(LargestJumpM, _navigation.LastJump!.LengthM);
        _estimator.Add(
            new(stampS, trace, [.. markers.Take(2 * CalibrationFilter.Slots)], _navigation.AccuraciesM, jumpM)
            {
                Places = places,
            }
        );
        _jumps = _navigation.Jumps;
        _learnedAtS = stampS;
        return true;
    }

    /// <summary>Keeps the frame's view of the craft if it has changed by enough to matter, since a change has the swath worked out again.</summary>
    public void Learn(CoverMap cover)
    {
        const int NewsCells = CoverMap.Columns * CoverMap.Rows / 50;
        int changed = 0;
        for (int cell = 0; cell < cover.Cells.Length; cell++)
        {
            changed += cover.Cells[cell] == Cover.OwnCraft != (OwnParts?.Cells[cell] == Cover.OwnCraft) ? 1 : 0;
        }

        if (
            cover.IsKnown
            && (changed > NewsCells || Math.Abs(cover.OwnCraftPercent - (OwnParts?.OwnCraftPercent ?? 0)) > 1)
        )
        {
            OwnParts = cover.OwnCraftPercent == 0 ? null : cover.Clone();
        }
    }

    /// <summary>The slow work of a flight that is climbing or surveying, which is done just after a setpoint has left.</summary>
    public void Tick(double nowS)
    {
        Estimate before = Estimate;
        _estimator.Tick(nowS);
        if (IsVerified && Estimate != before && Estimate.SurveyedFrom(_config.Robot.PadM) is { } outerGround)
        {
            _viewSdM = Math.Min(_viewSdM, outerGround.SdM(Estimate.Belief, known: Setting.Grid));
        }

        // On optical flow, DriftCorrector moves the grid.
        if (IsVerified && GridMovedM <= RoomM && _navigation.Flow is null)
        {
            Vector2 hereM = _navigation.PositionM.AsVector2();
            _navigation.Align(
                _navigation.Alignment.Toward(Estimate.Alignment, hereM, AligningMS * (float)InputBatch.TickS)
            );
        }

        if (nowS >= _nextSaveS)
        {
            _nextSaveS = nowS + SavePeriodS;
            SaveIfChanged();
        }
    }

    /// <param name="checkedAs">
    /// The pad check's result: the camera's remaining error, and whether legs must be shifted to aim the camera.
    /// </param>
    public void Verify(CraftCalibration checkedAs)
    {
        IsVerified = true;
        _viewSdM = checkedAs.ViewSdM;
        _isAimed = checkedAs.IsAimed;

        // Until now the grid has only followed the drift of optical flow, if any.
        _navigation.Align(Estimate.Alignment.ShiftedBy(_navigation.Alignment.ShiftM));
        Save();
    }

    public void Refuse()
    {
        _isRefused = true;
        Save();
    }

    public void SaveIfChanged()
    {
        if (Estimate != _savedEstimate)
        {
            Save();
        }
    }

    /// <summary>A marker is still read with a part of its border cut off, but then its corners are the picture's and not its own.</summary>
    public bool IsClearOfEdge(Marker marker)
    {
        var lastPx = new Vector2(_config.Camera.Width, _config.Camera.Height) - new Vector2(1 + EdgePx);
        foreach (Vector2 cornerPx in marker.Corners)
        {
            if (Vector2.Clamp(cornerPx, new(EdgePx), lastPx) != cornerPx)
            {
                return false;
            }
        }

        return true;
    }

    private void Save()
    {
        _savedEstimate = Estimate;
        Record = Describe(
            _isRefused || !Fits ? CalibrationStatus.Failed
            : IsVerified ? CalibrationStatus.Verified
            : CalibrationStatus.Learning
        );

        // A check that is not over, or that failed, is nothing to start the next flight from.
        if (
            Record.Status
            == (_config.Robot.PadMarkerId is null ? CalibrationStatus.Learning : CalibrationStatus.Verified)
        )
        {
            _memory = Record;
            _store.Save(Record);
        }
    }

    private SavedCalibration Describe(CalibrationStatus status) => Readings.Save(Estimate.Belief, status);

    private (Priors, Estimator) Start()
    {
        var priors = new Priors(_config, hasCompass: _navigation.Pad.UsesGps);
        Readings.Recall(_memory, priors);
        return (
            priors,
            new Estimator(
                _config,
                priors,
                new(_navigation.AnchoredAtS, _navigation.AccuraciesM, _navigation.Flow?.Reading)
            )
        );
    }
}
