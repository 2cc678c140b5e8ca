using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using SkiaSharp;

namespace OnboardConsensus.Tests;

public sealed class CropTests : IDisposable
{
    private static readonly Fleet Fleet = Fleets.Parse(Fleets.Text(robots: 1, more: "[records]\nlimit_mb = 16"));
    private readonly TempFolder _folder = new();
    private readonly RecentFrames _frames = new(Fleet.Robots[0].CameraSettings);
    private readonly GrayImage _frame = new(640, 480);
    private readonly FlightRecorder _recorder;

    public CropTests()
    {
        var boot = new BootInfo(1, 1, 1, TimeScale: 1, Fleet.Robots[0].CameraModelOf(), null, []);
        _recorder = new FlightRecorder(new RecordFolder(_folder.Path, 1), Fleet, boot, 0, _frames);
    }

    private string Crops => _folder["robot-1/0001/crops"];

    public void Dispose()
    {
        _recorder.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public void A_small_square_keeps_its_pixels_and_a_large_one_is_shrunk_and_grey_past_the_frames_edge()
    {
        new Random(1).NextBytes(_frame.Pixels);
        _frame.Pixels.AsSpan(0, 100 * 640).Fill(10);
        _frames.Keep(_frame, 1);

        _recorder.Crops.Keep(new(0xab, 3, 17, 1, new(320, 240), 40));
        _recorder.Crops.Keep(new(0xab, 4, null, 1, new(0, 0), 192));
        _recorder.Flush(toDisk: false);

        // Skia checks the checksums, as a browser does.
        using SKBitmap small = SKBitmap.Decode(Path.Combine(Crops, "000000ab-node-3-marker-17.png"));
        Assert.Equal(
            Enumerable.Range(220, 40).SelectMany(y => _frame.Row(y)[300..340].ToArray()),
            small.Pixels.Select(pixel => pixel.Red)
        );
        GrayImage large = ImageFile.Load(Path.Combine(Crops, "000000ab-node-4-doubt.png"));
        Assert.Equal((96, 96), (large.Width, large.Height));
        Assert.Equal(
            [128, 128, 10, 10],
            new[] { large.Row(47)[48], large.Row(48)[47], large.Row(48)[48], large.Row(95)[95] }
        );
    }

    [Fact]
    public void The_frame_that_was_named_is_cut_though_the_disk_is_slow_and_a_later_view_replaces_it()
    {
        Show(firstFrame: 0, count: 6);
        Ask(node: 1, frame: 0);
        Ask(node: 2, frame: 1);
        Show(firstFrame: 6, count: 60);
        Ask(node: 3, frame: 2);
        _recorder.Flush(toDisk: false);
        Ask(node: 2, frame: 64);
        _recorder.Flush(toDisk: false);

        Assert.Equal([0, 64], Directory.GetFiles(Crops).Order().Select(path => (int)ImageFile.Load(path).Pixels[0]));
    }

    [Fact]
    public void Keeping_a_frame_allocates_nothing()
    {
        Show(firstFrame: 0, count: 1);
        long beforeBytes = GC.GetAllocatedBytesForCurrentThread();
        Show(firstFrame: 1, count: 50);
        Assert.Equal(beforeBytes, GC.GetAllocatedBytesForCurrentThread());
    }

    [Theory]
    [InlineData(float.NaN, 50, 0)]
    [InlineData(100, float.NaN, 0)]
    [InlineData(100, -5, 0)]
    [InlineData(1e20f, 50, 0)]
    [InlineData(100, float.PositiveInfinity, 1)]
    public void A_senseless_square_does_not_stop_the_detector(float xPx, float sidePx, int crops)
    {
        Show(firstFrame: 0, count: 1);
        _frames.Ask(new(1, 1, null, 0, new(xPx, 100), sidePx));
        Show(firstFrame: 1, count: 1);

        Assert.Equal(crops, _frames.TakeCrops().Length);
    }

    [Fact]
    public void Crops_stay_within_their_share_with_room_left_for_doubts_and_count_when_records_are_deleted()
    {
        new Random(1).NextBytes(_frame.Pixels);
        _frames.Keep(_frame, 0);
        foreach (int? markerId in new int?[] { 5, null })
        {
            for (int node = 1; node <= 100; node++)
            {
                Ask(node, frame: 0, markerId);
                _recorder.Flush(toDisk: false);
            }
        }

        FileInfo[] files = new DirectoryInfo(Crops).GetFiles();
        long cropBytes = files.Sum(file => file.Length);
        Assert.InRange(cropBytes, (16 << 20) / 40, (16 << 20) / 20);
        Assert.InRange(files.Count(file => file.Name.Contains("doubt")), 10, 99);
        Assert.Null(_recorder.Error);

        var records = new RecordFolder(_folder.Path, 1);
        records.BeginRecord(budgetBytes: cropBytes);
        Assert.Equal(["0002"], records.Records().Select(record => record.Name));
    }

    [Fact]
    public void A_crop_that_cannot_be_written_is_no_fault_and_the_map_and_logs_go_on()
    {
        File.WriteAllText(Crops, "a file where the folder should be");
        Show(firstFrame: 0, count: 1);
        Ask(node: 1, frame: 0);
        _recorder.Flush(toDisk: false);

        _recorder.AppendEvent(new FlightEvent(EventKind.Fault) { Text = "later" });
        _recorder.Maps.Save(new SavedMap(1, 1, 0, 0, 5, 4, 4, [2], [], []));
        _recorder.Flush(toDisk: false);

        Assert.Null(_recorder.Error);
        Assert.Equal([2], RecordFolder.ReadMap(_folder["robot-1/map.json"]).Occupied);
        Assert.Contains("later", File.ReadAllText(_folder["robot-1/0001/events.jsonl"]));
    }

    [Fact]
    public void Once_the_map_cannot_be_saved_crops_leave_the_disk_to_it()
    {
        Directory.CreateDirectory(_folder["robot-1/map.json.tmp"]);
        _recorder.Maps.Save(new SavedMap(1, 1, 0, 0, 5, 4, 4, [2], [], []));
        Show(firstFrame: 0, count: 1);
        Ask(node: 1, frame: 0);

        _recorder.Flush(toDisk: false);

        Assert.False(Directory.Exists(Crops));
    }

    /// <summary>At 30 Hz, each frame with its number as its level.</summary>
    private void Show(int firstFrame, int count)
    {
        for (int frame = firstFrame; frame < firstFrame + count; frame++)
        {
            _frame.Pixels.AsSpan().Fill((byte)frame);
            _frames.Keep(_frame, frame / 30.0);
        }
    }

    private void Ask(int node, int frame, int? markerId = null) =>
        _recorder.Crops.Keep(new(1, node, markerId, frame / 30.0, new Vector2(320, 240), 96));
}
