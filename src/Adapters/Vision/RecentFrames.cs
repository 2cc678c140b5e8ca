using System.Collections.Concurrent;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

internal sealed record Crop(CropRequest Request, GrayImage Image);

/// <summary>
/// The last few inspected frames, from which the mission may still ask for a crop. The detector's thread cuts what
/// was asked for before it overwrites a frame, so a slow disk loses no picture and the mission's thread takes no lock.
/// </summary>
internal sealed class RecentFrames
{
    private const int MaxBytes = 2_500_000;
    private const int FewestFrames = 2;
    private const int MostFrames = 16;

    // About a megabyte of crops.
    private const int MostWaiting = 128;
    private readonly ConcurrentQueue<CropRequest> _asked = new();
    private readonly Lock _lock = new();
    private readonly GrayImage[] _frames;
    private readonly double[] _capturedAtS;
    private readonly List<Crop> _cut = [];
    private int _oldest;

    public RecentFrames(CameraSettings camera)
    {
        int count = Math.Clamp(MaxBytes / (camera.WidthPx * camera.HeightPx), FewestFrames, MostFrames);
        _frames = [.. Enumerable.Range(0, count).Select(_ => new GrayImage(camera.WidthPx, camera.HeightPx))];
        _capturedAtS = [.. Enumerable.Repeat(double.NaN, count)];
    }

    /// <summary>Must come before the mission is told of the frame.</summary>
    public void Keep(GrayImage frame, double capturedAtS)
    {
        lock (_lock)
        {
            CutAsked();
            for (int y = 0; y < frame.Height; y++)
            {
                frame.Row(y).CopyTo(_frames[_oldest].Row(y));
            }

            _capturedAtS[_oldest] = capturedAtS;
            _oldest = (_oldest + 1) % _frames.Length;
        }
    }

    /// <summary>Never waits. A request for a frame that has gone comes to nothing.</summary>
    public void Ask(CropRequest request)
    {
        if (_asked.Count < MostWaiting)
        {
            _asked.Enqueue(request);
        }
    }

    /// <summary>Those asked for since the last call.</summary>
    public Crop[] TakeCrops()
    {
        lock (_lock)
        {
            CutAsked();
            Crop[] crops = [.. _cut];
            _cut.Clear();
            return crops;
        }
    }

    private void CutAsked()
    {
        while (_asked.TryDequeue(out CropRequest? request))
        {
            int slot = Array.IndexOf(_capturedAtS, request.CapturedAtS);
            if (slot >= 0 && SquareCrop.Of(_frames[slot], request.CentrePx, request.SidePx) is { } image)
            {
                Add(new Crop(request, image));
            }
        }
    }

    private void Add(Crop crop)
    {
        _cut.RemoveAll(earlier => SubjectOf(earlier) == SubjectOf(crop));
        _cut.Add(crop);
        if (_cut.Count > MostWaiting)
        {
            // A doubt's picture is worth more than a marker's.
            _cut.RemoveAt(Math.Max(0, _cut.FindIndex(each => each.Request.MarkerId is not null)));
        }

        static (uint, int, int?) SubjectOf(Crop crop) => (crop.Request.RunId, crop.Request.Node, crop.Request.MarkerId);
    }
}
