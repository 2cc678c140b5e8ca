// A Kalman filter over the parameters c of Parameter.cs.
//
// A frame gives each corner of a marker as a pixel. With the pose (p, R) that PX4 reported, and c:
//
//   t     = stamp - latency + readout * (row / height - 1/2)
//   ray   = Rz(heading error) R(t) Mount(turn + heading error, tilt, roll) Lens^-1(pixel; focal length, k1)
//   q     = ray.xy / -ray.z                            where the ray is one metre below the lens
//   d     = marker size / side of the four q           how far below the lens the marker is
//   y(c)  = p(t) + R(t) lens place + d (mean q, -1)    its centre; a fourth element is the angle of its top edge
//
// The marker does not move, so every sighting of it must give the same place m:
//
//   y(c*) + J (c - c*) + J_wobble w + J_latency j = m + e + slope(q, s) + swell(b) + overlean(g) + noise
//
//   J  the slopes of y at the values c*, which Estimator keeps near the answer
//   e  the error of p. It wanders, as large as PX4 says that it is. On optical flow it drifts as FlowModel says.
//   w  the error of R in roll, pitch and heading. It wanders too.
//   j  the error of this frame's stamp. It is new in each frame.
//   s  the marker's own slope. It changes d by -d (q . s) / 2, and the angle by (s x q) / 2.
//   b  the pixels that the detector adds to every side. It changes d by -d b / side.
//   g  the share by which PX4 overstates the craft's lean u. It changes q by g u, and d by -3 g d (q . u) / 2.
//
// The pad's marker ties the real grid to all this:
//
//   m.xy = pad + grid shift + grid turn x (pad - pivot), less e at take-off if the grid was anchored there
//   m.z  = -e.z at take-off
//   its angle = grid turn
//
// A reference is followed like any marker. It is tied to its place only in what Believe returns, so the tie can be taken back.
//
// Each parameter starts as wide as a gross mistake. Explanation adds what is believed of an ordinary craft.

using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using static OnboardConsensus.Mission.Calibration.States;

namespace OnboardConsensus.Mission.Calibration;

/// <param name="Markers">Each with a number that it keeps from frame to frame.</param>
/// <param name="AccuracyM">What PX4 says of its position, along each axis.</param>
/// <param name="JumpM">How far that position has jumped since the frame before.</param>
internal sealed record MarkerFrame(
    double AtS,
    PoseTrace Trace,
    (int Track, Marker Marker)[] Markers,
    Vector3 AccuracyM,
    float JumpM
)
{
    /// <summary>For those of the markers whose place is known.</summary>
    public KnownPlace[] Places { get; init; } = [];
}

/// <summary>When the craft last stood on its pad, and what PX4 then said of its position.</summary>
internal readonly record struct TakeOff(double AtS, Vector3 AccuracyM, FlowReading? Flow);

/// <param name="Wide">The unknowns up to <see cref="StampError"/>, with the references that agree tied to their places.</param>
/// <param name="Flow">The reading at which that holds. Null without optical flow.</param>
internal sealed record FilterBelief(Gaussian Wide, FlowReading? Flow, ReferenceVote Vote);

internal sealed class CalibrationFilter
{
    /// <summary>The track of the marker on the craft's own pad.</summary>
    public const int PadTrack = -1;

    /// <summary>How many markers are followed at once.</summary>
    public const int Slots = 6;

    // The latest references have slots of their own, in which they stay when they are out of view.
    private const int ReferenceSlots = 5;

    // Even motion capture leaves this quick error in PX4's estimate. What PX4 reports is slower.
    private const double JitterSdM = 0.012;
    private const double JitterLastsS = 2;
    private const double DriftLastsS = 35;
    private const double LeanErrorSdRad = 0.3 * Parameters.DegreeRad;
    private const double LeanErrorLastsS = 4;

    // PX4's attitude errs in step with a sway. In SITL that passed for a marker 7% too small.
    private const double OverleanSd = 0.12;
    private const double HeadingWanderSdRad = 0.1 * Parameters.DegreeRad;
    private const double CompassWanderSdRad = 1.2 * Parameters.DegreeRad;
    private const double HeadingWanderLastsS = 30;
    private const double StampSdS = 0.02;
    private const double SideSdPx = 0.3;
    private const double SwellSdPx = 0.3;

    // Vibration, and the steps between two reports of the attitude.
    private const double RaySdRad = 0.002;
    private const double MarkerSlopeSd = 0.04;

    // How high a marker may lie besides relief_m: for each metre of the craft's altitude, and of the way from its pad.
    private const double GroundSdPerAltitude = 0.06;
    private const double GroundSdPerWay = 0.03;
    private const double UnknownSd = 100;

    // In standard deviations. Beyond DoubtedRatio, a measurement counts for less. Beyond RejectedRatio, a new marker is
    // taken not to be of the fleet's size, and is ignored.
    private const double DoubtedRatio = 3;
    private const double RejectedRatio = 6;

    private readonly MissionConfig _config;
    private readonly Priors _priors;
    private readonly Gaussian _state;
    private readonly double[] _slopes;
    private readonly (int? Track, double SeenAtS, KnownPlace? Place)[] _slots;
    private FlowReading? _flow;
    private double _atS;
    private double _squaredRatios;
    private int _measurements;

    /// <param name="centres">The middle of each parameter's wide prior.</param>
    public CalibrationFilter(MissionConfig config, Priors priors, double[] centres, TakeOff takeOff)
    {
        _config = config;
        _priors = priors;
        _flow = takeOff.Flow;
        _slots = new (int?, double, KnownPlace?)[Slots + (_flow is null ? 0 : ReferenceSlots)];
        _state = new(StartOf(_slots.Length));
        _slopes = new double[StartOf(_slots.Length)];
        for (int index = 0; index < Parameters.Count; index++)
        {
            _state.Reset(index, centres[index], Parameters.Tunings[index].GrossSd);
        }

        _state.Reset(Swell, 0, SwellSdPx);
        _state.Reset(Overlean, 0, OverleanSd);
        _atS = Moment.Never;
        Wander(Math.Max(takeOff.AtS, -1e6), takeOff.AccuracyM);
        if (_flow is not null)
        {
            FlowModel.Begin(_state);
        }

        if (config.Robot.PadMarkerId is not null)
        {
            TiePadToGrid();
        }
    }

    /// <summary>Of all measurements so far, to compare filters that started from different values.</summary>
    public double LogLikelihood { get; private set; }

    /// <summary>The root mean square of the test ratios. It is about one, or less, while the model holds.</summary>
    public double Misfit => Math.Sqrt(_squaredRatios / Math.Max(40, _measurements));

    /// <summary>On optical flow, x and y drift instead. They add up PX4's velocity, which a jump leaves alone.</summary>
    private int FirstWanderingAxis => _flow is null ? 0 : 2;

    /// <summary>The filter's belief. Its variance is widened if the measurements fit worse than the model predicts.</summary>
    /// <param name="wrong">The settings that are not to be taken as ordinary in judging the references.</param>
    public FilterBelief Believe(Setting wrong)
    {
        int[] held = [.. Enumerable.Range(Slots, _slots.Length - Slots).Where(slot => _slots[slot].Place is not null)];
        KnownPlace[] references = [.. held.Select(slot => _slots[slot].Place!)];
        Gaussian wide = _state.HeadWith(
            StampError,
            [.. held.SelectMany(slot => OffsetsOf(_slots[slot].Place!, slot))],
            Math.Max(1, Misfit * Misfit)
        );
        if (_flow is not { } flow || references.Length == 0)
        {
            return new(wide, _flow, new([], 0));
        }

        Sum[] asked =
        [
            .. Enumerable.Range(StampError, 2 * references.Length).Select(index => new Sum(0, (index, 1))),
            .. FlowDrift.GridErrors(flow.PositionM - _priors.PivotM),
        ];
        var vote = ReferenceVote.Among(references, Explanation.Narrow(wide, wrong, _priors).HeadWith(0, asked));
        foreach (int index in Enumerable.Range(0, references.Length).Where(index => vote.Verdicts[index].Agrees))
        {
            ReferenceVote.Tie(wide, StampError + (2 * index), references[index].SdM);
        }

        return new(wide.Head(StampError), flow, vote);
    }

    public void Take(MarkerFrame frame, SightingModel model)
    {
        Wander(frame.AtS, frame.AccuracyM);
        if (_flow is { } before && frame.Trace.Flow is { } flow)
        {
            FlowModel.Advance(_state, before, flow);
            _flow = flow;
        }

        for (int axis = PositionError + FirstWanderingAxis; axis < PositionError + 3; axis++)
        {
            _state[axis, axis] += frame.JumpM * frame.JumpM;
        }

        foreach ((int track, Marker marker) in frame.Markers)
        {
            KnownPlace? place = Array.Find(frame.Places, each => each.Track == track);
            if (
                model.Place(marker, frame.Trace, hasSize: true) is { } sighting
                && SlotOf(track, place?.IsStated == true, sighting, model, frame) is { } slot
            )
            {
                _slots[slot] = (track, frame.AtS, place);
                for (int element = 0; element < 4; element++)
                {
                    Fuse(Compare(element, sighting, model, StartOf(slot)));
                }

                if (place is { IsStated: false })
                {
                    TieFound(place, slot);
                }
            }
        }
    }

    private static int StartOf(int slot) => FirstSlot + (slot * SlotSize);

    private Sum[] OffsetsOf(KnownPlace place, int slot) =>
        place.Offsets(StartOf(slot), _priors.PivotM, _state.Mean[(int)Parameter.GridTurn]);

    private void TieFound(KnownPlace place, int slot)
    {
        foreach (Sum offset in OffsetsOf(place, slot))
        {
            _state.Fuse(_state.Compare(offset, place.SdM));
        }
    }

    private void Wander(double toS, Vector3 accuracyM)
    {
        double elapsedS = Math.Max(0, toS - _atS);
        _atS = toS;
        for (int axis = FirstWanderingAxis; axis < 3; axis++)
        {
            double driftM2 = accuracyM[axis] * accuracyM[axis];
            double varianceM2 = (JitterSdM * JitterSdM) + driftM2;
            double lastsS = varianceM2 / ((JitterSdM * JitterSdM / JitterLastsS) + (driftM2 / DriftLastsS));
            _state.Fade(PositionError + axis, Math.Exp(-elapsedS / lastsS), Math.Sqrt(varianceM2));
        }

        _state.Fade(LeanError, Math.Exp(-elapsedS / LeanErrorLastsS), LeanErrorSdRad);
        _state.Fade(LeanError + 1, Math.Exp(-elapsedS / LeanErrorLastsS), LeanErrorSdRad);
        _state.Reset(StampError, 0, StampSdS);
        if (_flow is null)
        {
            double headingSdRad = _priors.HasCompass ? CompassWanderSdRad : HeadingWanderSdRad;
            _state.Fade(HeadingWander, Math.Exp(-elapsedS / HeadingWanderLastsS), headingSdRad);
        }
    }

    private void TiePadToGrid()
    {
        Vector2 padM = _config.Robot.PadM;
        Vector2 leverM = padM - _priors.PivotM;
        double anchoredShare = _priors.StandsOnPivot && _flow is null ? 1 : 0;
        Open(0, new Vector4(padM, 0, 0), UnknownSd);
        _slots[0] = (PadTrack, 0, null);
        const int Turn = (int)Parameter.GridTurn;
        Tie(0, padM.X, _priors.SheetSdM, ((int)Parameter.GridX, -1), (Turn, leverM.Y), (PositionError, anchoredShare));
        Tie(
            1,
            padM.Y,
            _priors.SheetSdM,
            ((int)Parameter.GridY, -1),
            (Turn, -leverM.X),
            (PositionError + 1, anchoredShare)
        );
        Tie(2, 0, JitterSdM, (PositionError + 2, 1));
        Tie(3, 0, _priors.SheetSdRad, (Turn, -1));

        void Tie(int element, double value, double sd, params ReadOnlySpan<(int Index, double Slope)> terms) =>
            _state.Fuse(_state.Compare(new Sum(-value, [(FirstSlot + element, 1), .. terms]), sd));
    }

    /// <returns>Null if all are in use, or the marker's size puts it where no ground can be.</returns>
    private int? SlotOf(int track, bool isReference, Sighting sighting, SightingModel model, MarkerFrame frame)
    {
        const double KeptForS = 0.5;
        if (Array.FindIndex(_slots, slot => slot.Track == track) is >= 0 and var held)
        {
            return held;
        }

        int oldest = Enumerable
            .Range(isReference ? Slots : 0, isReference ? ReferenceSlots : Slots)
            .Where(slot => _slots[slot].Track != PadTrack)
            .MinBy(slot => _slots[slot].Track is null ? Moment.Never : _slots[slot].SeenAtS);
        if (_slots[oldest].Track is not null && frame.AtS - _slots[oldest].SeenAtS < KeptForS)
        {
            return null;
        }

        double groundSdM =
            (_config.Fleet.Placement.ReliefM / 2)
            + frame.AccuracyM.Z
            + (GroundSdPerAltitude * _config.Robot.AltitudeM)
            + (GroundSdPerWay * Vector2.Distance(sighting.Place.AsVector2(), _config.Robot.PadM));
        _slots[oldest] = default;
        Open(oldest, sighting.Place with { Z = 0 }, groundSdM);
        return Compare(2, sighting, model, StartOf(oldest)).TestRatio < RejectedRatio ? oldest : null;
    }

    private void Open(int slot, Vector4 place, double heightSdM)
    {
        int at = StartOf(slot);
        for (int element = 0; element < 4; element++)
        {
            _state.Reset(at + element, place[element], element == 2 ? heightSdM : UnknownSd);
        }

        _state.Reset(at + MarkerSlope, 0, MarkerSlopeSd);
        _state.Reset(at + MarkerSlope + 1, 0, MarkerSlopeSd);
    }

    /// <summary>
    /// Compares one element of the equation at the top of this file. Adding q z to x and y cancels the noise of the
    /// depth d in them.
    /// </summary>
    private Innovation Compare(int element, Sighting sighting, SightingModel model, int markerAt)
    {
        (Vector2 q, double depthM) = (sighting.Slant, sighting.DepthM);
        Vector4 mix = VectorAxes.Unit(element);
        mix.Z += element < 2 ? q[element] : 0;

        Array.Clear(_slopes);
        double measured = 0;
        for (int axis = 0; axis < 4; axis++)
        {
            measured += (double)mix[axis] * sighting.Place[axis];
            _slopes[markerAt + axis] = mix[axis];
        }

        for (int axis = 0; axis < 3; axis++)
        {
            _slopes[PositionError + axis] = mix[axis];
        }

        for (int index = 0; index < Parameters.CameraCount; index++)
        {
            _slopes[index] = -Vector4.Dot(mix, sighting.Slopes[index]);
            measured += _slopes[index] * model.Values[index];
        }

        _slopes[LeanError] = _slopes[(int)Parameter.Tilt];
        _slopes[LeanError + 1] = _slopes[(int)Parameter.Roll];
        _slopes[HeadingWander] = _slopes[(int)Parameter.HeadingError] - _slopes[(int)Parameter.Turn];
        _slopes[StampError] = _slopes[(int)Parameter.Latency];
        double sideSd = double.Hypot(SideSdPx / sighting.SidePx, RaySdRad);
        if (element < 2)
        {
            _slopes[Overlean] = depthM * sighting.Lean[element];
            return _state.Compare(_slopes, measured, depthM * RaySdRad * (1 + q.LengthSquared()));
        }

        if (element == 2)
        {
            _slopes[markerAt + MarkerSlope] = depthM * q.X / 2;
            _slopes[markerAt + MarkerSlope + 1] = depthM * q.Y / 2;
            _slopes[Overlean] = 1.5 * depthM * Vector2.Dot(q, sighting.Lean);
            _slopes[Swell] = depthM / sighting.SidePx;
            return _state.Compare(_slopes, measured, depthM * sideSd);
        }

        _slopes[markerAt + MarkerSlope] = q.Y / 2;
        _slopes[markerAt + MarkerSlope + 1] = -q.X / 2;
        Innovation angle = _state.Compare(_slopes, measured, sideSd);
        return angle with { Value = Math.IEEERemainder(angle.Value, Math.Tau) };
    }

    private void Fuse(Innovation innovation)
    {
        double ratio = Math.Min(innovation.TestRatio, RejectedRatio);
        _squaredRatios += ratio * ratio;
        _measurements++;
        LogLikelihood -= ((ratio * ratio) + Math.Log(innovation.Variance)) / 2;
        double doubt = Math.Max(1, innovation.TestRatio / DoubtedRatio);
        _state.Fuse(innovation with { Variance = innovation.Variance * doubt * doubt });
    }
}
