using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>What single frames say of the ground.</summary>
public class GroundLookTests
{
    private static readonly Fleet Fleet = GroundCampaign.SmallFleet();

    [Fact]
    public void A_marker_of_which_half_is_in_sight_is_read_or_leaves_a_sign_whatever_lies_on_it()
    {
        int unread = 0;
        foreach (ulong seed in Enumerable.Range(1, 64).Select(seed => (ulong)seed))
        {
            var scenery = new Scenery(new SeededRandom(seed));
            var world = new World { Floor = scenery.Floor(Scenery.Floors[(int)seed % Scenery.Floors.Length]) };
            Floor bare = FloorOf(world, seed);
            Decal[] decals =
            [
                scenery.Cover(Scenery.Covers[(int)seed % Scenery.Covers.Length], bare.Features[0], bare.SizeM),
            ];
            if (Scenery.InSight(bare.Features[0], bare.SizeM, decals) >= 0.5)
            {
                (SeenFrame frame, Vector2 markerPx, float sizePx) = Look(FloorOf(world with { Decals = decals }, seed));
                unread += frame.Markers.Count == 0 ? 1 : 0;
                Assert.True(
                    frame.Markers.Concat(frame.Squares).Any(seen => Vector2.Distance(seen.Centre, markerPx) < sizePx),
                    $"seed {seed}"
                );
            }
        }

        Assert.InRange(unread, 20, 64);
    }

    [Theory]
    [InlineData("chequered")]
    [InlineData("mats")]
    [InlineData("insets")]
    [InlineData("planks")]
    public void Tiles_leave_no_sign(string floor) => Assert.All(Enumerable.Range(1, 6), seed =>
        {
            var world = new World { Floor = new Scenery(new SeededRandom((ulong)seed)).Floor(floor) };
            Assert.Empty(
                Look(
                    new Floor(
                        Fleet with
                        {
                            Robots = [Fleet.Robots[0] with { PadMarkerId = null }],
                        },
                        new(Fleet.Grid.NodeCount),
                        1,
                        world
                    )
                ).Frame.Squares
            );
        });

    [Fact]
    public void A_sheet_that_a_reflection_whitens_is_not_ground_and_a_soft_picture_is_sharp_enough()
    {
        const float MarkerPx = 43;
        SeenFrame gloss = Inspect(ImageFile.Load(Paths.Shared("broken-outlines/gloss.png")), MarkerPx);
        SeenFrame soft = Inspect(ImageFile.Load(Paths.Shared("broken-outlines/soft.png")), MarkerPx);
        var sheet = new Vector2(479 / 640f, 88 / 480f);

        Assert.True(gloss.Cover.Has(Cover.White, sheet, sheet));
        Assert.False(gloss.Cover.Has(Cover.White, new(0, 0.3f), Vector2.One));
        Assert.InRange(soft.Report.BlurPx, 4, MarkerPx / Fleet.Markers.Dictionary.SideWithBorder);
    }

    [Fact]
    public void The_cover_of_a_frame_is_stored_in_runs()
    {
        var frame = new SeenFrame();
        frame.Cover.OwnCraftPercent = 7;
        frame.Cover.Cells.AsSpan(2, 3).Fill(Cover.OwnCraft);
        byte[] payload = FramePayload.WriteWithCover(frame, new byte[FramePayload.MaxBytes]).ToArray();
        var read = new SeenFrame();
        FramePayload.Read(InputKind.FrameWithCover, payload, read);

        Assert.StartsWith("010720003100b04a0000", Convert.ToHexStringLower(payload));
        Assert.Equal(frame.Cover.Cells, read.Cover.Cells);
    }

    private static Floor FloorOf(World world, ulong seed) => new(Fleet, new(Fleet.Grid.NodeCount, [13]), seed, world);

    /// <summary>From 2 m over node 14.</summary>
    private static (SeenFrame Frame, Vector2 MarkerPx, float SizePx) Look(Floor floor)
    {
        CameraModel lens = Fleet.Robots[0].CameraModelOf();
        var down =
            Quaternion.CreateFromAxisAngle(Vector3.UnitZ, 0.1f)
            * Quaternion.CreateFromAxisAngle(Vector3.UnitX, MathF.PI);
        var view = new CameraView(lens, new(Fleet.Grid.PositionM(13), 2), down);
        var image = new GrayImage(lens.Width, lens.Height);
        new FloorRenderer(Fleet, floor, lens, new SeededRandom(1)).Render(new Shot(view, default, []), image);
        view.TryPixelOf(new(floor.Features.FirstOrDefault().CentreM, 0), out Vector2 markerPx);
        float sizePx = (float)lens.Fx * floor.SizeM / 2;
        return (Inspect(image, sizePx), markerPx, sizePx);
    }

    private static SeenFrame Inspect(GrayImage image, float markerPx)
    {
        MarkerDictionary dictionary = Fleet.Markers.Dictionary;
        var frame = new SeenFrame();
        FramePayload.Read(
            InputKind.FrameWithCover,
            new FrameInspector(new BuiltinDetector(dictionary), dictionary).Inspect(image, 0, new(MarkerPx: markerPx)),
            frame
        );
        return frame;
    }
}
