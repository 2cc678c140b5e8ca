using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Sim.Camera;

/// <summary>Reports the markers that are whole in view and unhidden, without drawing pixels. For studies of thousands of flights.</summary>
internal sealed class GeometricCamera(Fleet fleet, Floor floor)
{
    private readonly byte[] _payload = new byte[FramePayload.MaxBytes];
    private readonly List<Marker> _markers = [];

    public ReadOnlySpan<byte> Inspect(Shot shot, double capturedAtS, bool frozen)
    {
        var report = new FrameReport
        {
            CapturedAtS = capturedAtS,
            Quality = frozen ? FrameQuality.Frozen : FrameQuality.Good,
        };
        (Vector2 CentreM, float RadiusM)[] shadows = [.. shot.Shadows((float)fleet.Safety.CraftRadiusM)];
        Vector2 sizePx = new(shot.View.Model.Width, shot.View.Model.Height);
        float sizeM = floor.SizeM;
        foreach ((Vector2 centreM, float radiusM) in shadows)
        {
            if (shot.View.TryPixelOf(new Vector3(centreM, 0), out Vector2 pixel))
            {
                var reachPx = new Vector2(0.8f * radiusM / shot.View.PositionM.Z * (float)shot.View.Model.Fx);
                (int firstRow, int lastRow, ushort columns) = FrameReport.CellsOf(
                    (pixel - reachPx) / sizePx,
                    (pixel + reachPx) / sizePx
                );
                for (
                    int row = firstRow;
                    row <= lastRow && Vector2.Clamp(pixel, -reachPx, sizePx + reachPx) == pixel;
                    row++
                )
                {
                    report.DarkCells[row] |= columns;
                }
            }
        }

        _markers.Clear();
        foreach (PlacedMarker placed in floor.MarkersNear(shot.View.PositionM))
        {
            var marker = new Marker { Id = placed.Id };
            bool seen = !shadows.Any(shadow =>
                Vector2.Distance(shadow.CentreM, placed.CentreM) < shadow.RadiusM + (0.6f * sizeM)
            );
            for (int corner = 0; seen && corner < 4; corner++)
            {
                seen =
                    shot.View.TryPixelOf(new Vector3(placed.Corner(corner, sizeM), 0), out marker.Corners[corner])
                    && Vector2.Clamp(marker.Corners[corner], new Vector2(2), sizePx - new Vector2(3))
                        == marker.Corners[corner];
            }

            if (seen)
            {
                _markers.Add(marker);
            }
        }

        return FramePayload.Write(report, _markers, _payload);
    }
}
