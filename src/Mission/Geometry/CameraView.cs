using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>A camera at one pose over the grid, whose floor is z = 0.</summary>
internal readonly record struct CameraView(CameraModel Model, Vector3 PositionM, Quaternion CameraToGrid)
{
    public static CameraView Of(CameraMount mount, CameraModel model, Vector3 craftM, Quaternion bodyToGrid) =>
        new(model, craftM + Vector3.Transform(mount.OffsetM, bodyToGrid), bodyToGrid * mount.CameraToBody);

    public bool TryPixelOf(Vector3 pointM, out Vector2 pixel) =>
        Model.TryProject(Vector3.Transform(pointM - PositionM, Quaternion.Conjugate(CameraToGrid)), out pixel);

    public bool TryFloorPointOf(Vector2 pixel, out Vector2 floorM)
    {
        Vector3 ray = Model.TryUnproject(pixel, out Vector3 inCamera)
            ? Vector3.Transform(inCamera, CameraToGrid)
            : Vector3.UnitZ;
        floorM = (PositionM - (ray * (PositionM.Z / ray.Z))).AsVector2();
        return ray.Z < -0.05f && PositionM.Z > 0;
    }

    /// <summary>The image's box around a square on the floor, and its shortest side, if all of the square is in the image.</summary>
    public bool TrySeeSquare(
        Vector2 centreM,
        float sideM,
        out Vector2 lowPx,
        out Vector2 highPx,
        out float shortestSidePx
    )
    {
        (lowPx, highPx, shortestSidePx) = (new Vector2(float.MaxValue), new Vector2(float.MinValue), float.MaxValue);
        Span<Vector2> corners = [new(-1, 1), new(1, 1), new(1, -1), new(-1, -1)];
        foreach (ref Vector2 corner in corners)
        {
            if (!TryPixelOf(new Vector3(centreM + (corner * sideM / 2), 0), out corner))
            {
                return false;
            }

            (lowPx, highPx) = (Vector2.Min(lowPx, corner), Vector2.Max(highPx, corner));
        }

        for (int index = 0; index < 4; index++)
        {
            shortestSidePx = Math.Min(shortestSidePx, Vector2.Distance(corners[index], corners[(index + 1) % 4]));
        }

        return lowPx.X >= 0 && lowPx.Y >= 0 && highPx.X <= Model.Width - 1 && highPx.Y <= Model.Height - 1;
    }
}
