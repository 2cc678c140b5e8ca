using System.Numerics;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Camera;

/// <summary>Reports the markers that are whole in view and unhidden, without drawing pixels. For studies of thousands of flights.</summary>
internal sealed class GeometricCamera(Fleet fleet, Floor floor, RealCamera faults, SeededRandom random)
{
    // The built-in detector's limits on rendered frames: the smallest cell that it reads, and the smallest square it
    // sees.
    private const float ReadableCellPx = 2.5f,
        VisibleSidePx = 12;
    private const float CornerSdPx = 0.15f;
    private readonly byte[] _payload = new byte[FramePayload.MaxBytes];
    private readonly SeenFrame _frame = new();
    private readonly CoverFinder _cover = new();
    private readonly LevelGrid _noLevels = new();
    private readonly bool[] _ownParts = new bool[LevelGrid.Count];

    private float BlurredEdgePx => MathF.Sqrt(MathF.Tau) * (float)faults.BlurPx;

    public ReadOnlySpan<byte> Inspect(Shot shot, double capturedAtS, bool frozen, ViewHint hint)
    {
        bool glaring = faults.BlackLevel > Glare.HopelessLevel,
            mirrored = (faults.Mirrored == true) != hint.Flip;
        Vector2 AsSeen(Vector2 pixel) => mirrored ? pixel with { X = shot.View.Model.Width - 1 - pixel.X } : pixel;
        var report = new FrameReport
        {
            CapturedAtS = capturedAtS,
            BlurPx = BlurredEdgePx,
            Quality =
                frozen ? FrameQuality.Frozen
                : glaring ? FrameQuality.WashedOut
                : FrameQuality.Good,
        };
        (Vector2 CentreM, float RadiusM)[] shadows = [.. shot.Shadows((float)fleet.Safety.CraftRadiusM)];
        Vector2 sizePx = new(shot.View.Model.Width, shot.View.Model.Height);
        float sizeM = floor.SizeM;
        foreach ((Vector2 centreM, float radiusM) in shadows)
        {
            if (shot.View.TryPixelOf(new Vector3(centreM, 0), out Vector2 pixel))
            {
                pixel = AsSeen(pixel);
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
                    report.OddCells[row] |= columns;
                }
            }
        }

        _frame.Markers.Clear();
        _frame.Squares.Clear();
        foreach (PlacedMarker placed in floor.MarkersNear(shot.View.PositionM))
        {
            var marker = new Marker { Id = placed.Id };
            bool seen = !shadows.Any(shadow =>
                Vector2.Distance(shadow.CentreM, placed.CentreM) < shadow.RadiusM + (0.6f * sizeM)
            );
            for (int corner = 0; seen && corner < 4; corner++)
            {
                seen =
                    shot.TryPixelOf(placed.Corner(corner, sizeM), out marker.Corners[corner])
                    && Vector2.Clamp(marker.Corners[corner], new Vector2(2), sizePx - new Vector2(3))
                        == marker.Corners[corner];
            }

            if (!seen || glaring || marker.SidePx < VisibleSidePx)
            {
                continue;
            }

            float coveredShare = CoveredShare(placed, shot);
            if (coveredShare > 0.5f)
            {
                continue;
            }

            foreach (ref Vector2 corner in marker.Corners)
            {
                corner =
                    AsSeen(corner)
                    + (new Vector2((float)random.NextGaussian(), (float)random.NextGaussian()) * CornerSdPx);
            }

            bool readable =
                coveredShare == 0
                && marker.SidePx
                    >= float.Hypot(ReadableCellPx, BlurredEdgePx) * fleet.Markers.Dictionary.SideWithBorder;
            (readable && !mirrored ? _frame.Markers : _frame.Squares).Add(
                readable ? marker : marker with { Id = SeenFrame.Unread }
            );
        }

        FindCover(sizePx, hint);
        (_frame.Report, _frame.Flipped) = (report, hint.Flip);
        return FramePayload.WriteWithCover(_frame, _payload);
    }

    /// <summary>The mask is known after as much movement as it takes to learn it from pixels.</summary>
    private void FindCover(Vector2 sizePx, ViewHint hint)
    {
        _frame.Cover.IsKnown = hint.MarkerPx > 0 && hint.Travel >= OwnParts.LeastSteps * OwnParts.StepTravel;
        if (faults.Mask is not { } mask)
        {
            return;
        }

        for (int block = 0; block < LevelGrid.Count; block++)
        {
            float x = ((block % LevelGrid.Columns) + 0.5f) / LevelGrid.Columns;
            float y = ((block / LevelGrid.Columns) + 0.5f) / LevelGrid.Rows;
            _ownParts[block] = _frame.Cover.IsKnown && mask.OpacityAt(new(hint.Flip ? 1 - x : x, y)) > 0.5f;
        }

        _cover.Find(_noLevels, _ownParts, sizePx, hint.MarkerPx, _frame);
    }

    /// <summary>With no pixels to judge by, a marker is unread if a decal, a reflection or the mask covers any of it, and unnoticed if they cover half.</summary>
    private float CoveredShare(PlacedMarker marker, Shot shot)
    {
        const int Steps = 16;
        Decal[] near = Array.FindAll(floor.Decals, decal =>
            Vector2.Distance(decal.CentreM, marker.CentreM) < (decal.SizeM.Length() / 2) + floor.SizeM
        );
        bool isMirrored = faults.Mirrored == true;
        Vector2 sizePx = new(shot.View.Model.Width, shot.View.Model.Height);
        bool mayBeCovered = near.Length > 0 || faults.Mask is not null || floor.Lamps.Length > 0;
        int covered = 0;
        for (int point = 0; point < Steps * Steps && mayBeCovered; point++)
        {
            Vector2 share = (new Vector2(point % Steps, point / Steps) / (Steps - 1)) - new Vector2(0.5f);
            Vector2 floorM = marker.CentreM + (((marker.Along * share.X) + (marker.Up * share.Y)) * floor.SizeM);
            bool isCovered =
                near.Any(decal => decal.Picture.OpacityAt(decal.PlaceOf(floorM)) > 0.5f)
                || floor.GlossAt(new(floorM.X), new(floorM.Y), shot.View.PositionM)[0] > 0.5f;
            if (faults.Mask is { } mask && shot.TryPixelOf(floorM, out Vector2 pixel))
            {
                pixel.X = isMirrored ? sizePx.X - pixel.X : pixel.X;
                isCovered |= mask.OpacityAt(pixel / sizePx) > 0.5f;
            }

            covered += isCovered ? 1 : 0;
        }

        return covered / (float)(Steps * Steps);
    }
}
