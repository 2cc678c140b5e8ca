using System.Numerics;
using OnboardConsensus.Mission.Camera;

namespace OnboardConsensus.Sim.Camera;

/// <summary>What one frame is taken of.</summary>
/// <param name="SmearM">How far the camera moves while the shutter is open.</param>
/// <param name="OtherCraftM">Each is drawn as a dark disc.</param>
internal sealed record Shot(CameraView View, Vector2 SmearM, Vector3[] OtherCraftM)
{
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
