using System.Numerics;
using OnboardConsensus.Mission.Camera;

namespace OnboardConsensus.Sim.Camera;

/// <summary>What one frame is taken of.</summary>
/// <param name="SmearM">How far the camera moves while the shutter is open.</param>
/// <param name="OtherCraftM">Each is drawn as a disc.</param>
internal sealed record Shot(CameraView View, Vector2 SmearM, Vector3[] OtherCraftM)
{
    /// <summary>How a rolling shutter's view moves between the top row and the bottom one. The turn is a rotation vector.</summary>
    public (Vector3 ShiftM, Vector3 TurnRad) Readout { get; init; }

    /// <summary>The view when one row is exposed. <see cref="View"/> is that of the middle row.</summary>
    public CameraView ViewOfRow(float row)
    {
        if (Readout == default)
        {
            return View;
        }

        float share = Math.Clamp(row / View.Model.Height, 0, 1) - 0.5f;
        return View with
        {
            PositionM = View.PositionM + (Readout.ShiftM * share),
            CameraToGrid = Quaternion.Normalize(new Quaternion(Readout.TurnRad * share / 2, 1)) * View.CameraToGrid,
        };
    }

    public bool TryPixelOf(Vector2 floorM, out Vector2 pixel) =>
        View.TryPixelOf(new Vector3(floorM, 0), out pixel)
        && (Readout == default || ViewOfRow(pixel.Y).TryPixelOf(new Vector3(floorM, 0), out pixel));

    /// <summary>The disc of floor that each lower craft hides.</summary>
    public IEnumerable<(Vector2 CentreM, float RadiusM)> Shadows(float craftRadiusM) =>
        OtherCraftM
            .Where(craft => craft.Z < View.PositionM.Z - 0.1f)
            .Select(craft =>
            {
                float enlargement = View.PositionM.Z / (View.PositionM.Z - craft.Z);
                return (
                    (View.PositionM + ((craft - View.PositionM) * enlargement)).AsVector2(),
                    craftRadiusM * enlargement
                );
            });
}
