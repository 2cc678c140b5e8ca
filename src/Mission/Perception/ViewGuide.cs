using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Perception;

/// <summary>Tells the camera's side how large a marker is just now, and how far the ground has moved through the picture.</summary>
internal sealed class ViewGuide(Navigation navigation, Calibrator calibrator)
{
    // Nearer than this, the ground is out of focus and in the craft's shadow.
    private const float LowestM = 0.25f;

    // A climb moves the ground by its distance from the middle of the picture, which is about this share of the width.
    private const float UsualRadius = 0.3f;

    // The noise of a craft that hovers is no movement.
    private const float LeastStep = 0.02f;
    private Vector3? _lastM;
    private float _markerPx;
    private float _travel;

    public ViewHint HintFor(bool flip) => new(flip, _markerPx, _travel);

    public void Tick(bool isArmed)
    {
        CraftCalibration calibration = calibrator.Estimate.Calibration;
        Vector3 lensM = navigation.PositionM - (Vector3.UnitZ * calibration.Extrinsics.OffsetM.Z);
        _markerPx = 0;
        _travel = isArmed ? _travel : 0;
        if (!isArmed || !(lensM.Z > LowestM) || !float.IsFinite(lensM.Length()))
        {
            _lastM = null;
            return;
        }

        float pxPerM = (float)calibration.Camera.Fx / lensM.Z;
        _markerPx = pxPerM * calibration.MarkerSizeM;
        Vector3 movedM = lensM - (_lastM ??= lensM);
        float step = float.Hypot(
            movedM.AsVector2().Length() * pxPerM / calibration.Camera.Width,
            UsualRadius * movedM.Z / lensM.Z
        );
        if (step > LeastStep)
        {
            _travel += step;
            _lastM = lensM;
        }
    }
}
