using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Camera;

/// <summary>A camera at one pose over the grid, whose floor is z = 0.</summary>
internal readonly record struct CameraView(CameraModel Model, Vector3 PositionM, Quaternion CameraToGrid)
{
    public static CameraView Of(CameraExtrinsics mount, CameraModel model, Vector3 craftM, Quaternion bodyToGrid) =>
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

    /// <summary>Whether all of a rectangle of ground is in the image, however high within the relief it lies.</summary>
    /// <param name="lowPx">With <paramref name="highPx"/>, the rectangle's bounding box in the image.</param>
    /// <param name="pxPerM">The scale along its most foreshortened side, where the ground is lowest.</param>
    public bool TrySeeGround(
        Vector2 centreM,
        Vector2 halfSidesM,
        float reliefM,
        out Vector2 lowPx,
        out Vector2 highPx,
        out float pxPerM
    )
    {
        (lowPx, highPx, pxPerM) = (new Vector2(float.MaxValue), new Vector2(float.MinValue), 0);
        Span<Vector2> corners = [new(-1, 1), new(1, 1), new(1, -1), new(-1, -1)];
        foreach (ref Vector2 corner in corners)
        {
            if (!TryPixelOf(new Vector3(centreM + (corner * halfSidesM), reliefM), out corner))
            {
                return false;
            }

            (lowPx, highPx) = (Vector2.Min(lowPx, corner), Vector2.Max(highPx, corner));
        }

        float acrossPx = Math.Min(Vector2.Distance(corners[0], corners[1]), Vector2.Distance(corners[2], corners[3]));
        float aheadPx = Math.Min(Vector2.Distance(corners[1], corners[2]), Vector2.Distance(corners[3], corners[0]));
        pxPerM =
            Math.Min(acrossPx / halfSidesM.X, aheadPx / halfSidesM.Y)
            / 2
            * (PositionM.Z - reliefM)
            / (PositionM.Z + reliefM);
        return lowPx.X >= 0 && lowPx.Y >= 0 && highPx.X <= Model.Width - 1 && highPx.Y <= Model.Height - 1;
    }

    /// <summary>The box that holds a rectangle of ground at any height within the relief, as shares of the image's width and height.</summary>
    public (Vector2 Low, Vector2 High) SharesOf(Vector2 centreM, Vector2 halfSidesM, float reliefM)
    {
        var lowPx = new Vector2(float.MaxValue);
        var highPx = new Vector2(float.MinValue);
        for (int corner = 0; corner < (reliefM > 0 ? 8 : 4); corner++)
        {
            Vector2 cornerM = centreM + (new Vector2((2 * (corner & 1)) - 1, (corner & 2) - 1) * halfSidesM);
            if (TryPixelOf(new Vector3(cornerM, corner < 4 ? reliefM : -reliefM), out Vector2 pixel))
            {
                lowPx = Vector2.Min(lowPx, pixel);
                highPx = Vector2.Max(highPx, pixel);
            }
        }

        var sizePx = new Vector2(Model.Width, Model.Height);
        return (lowPx / sizePx, highPx / sizePx);
    }

    /// <summary>Where a marker lies and how large it is, if it lies at the height of the pad.</summary>
    public bool TryPlace(in Marker marker, out Vector2 centreM, out float sideM)
    {
        (centreM, sideM) = (default, 0);
        Span<Vector2> cornersM = stackalloc Vector2[4];
        for (int corner = 0; corner < 4; corner++)
        {
            if (!TryFloorPointOf(marker.Corners[corner], out cornersM[corner]))
            {
                return false;
            }

            centreM += cornersM[corner] / 4;
        }

        sideM =
            (Vector2.Distance(cornersM[0], cornersM[2]) + Vector2.Distance(cornersM[1], cornersM[3])) / MathF.Sqrt(8);
        return sideM > 0;
    }
}
