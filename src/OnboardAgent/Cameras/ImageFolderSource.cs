using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>The images in a folder, in the order of their names, at the camera's rate.</summary>
internal sealed class ImageFolderSource(string folder, double rateHz) : IFrameSource
{
    private readonly Queue<string> _paths = new(ImageFile.ListIn(folder));
    private readonly MonotonicClock _clock = new();
    private double _dueS;

    public void Read(GrayImage image)
    {
        string path = _paths.TryDequeue(out string? next) ? next : throw new IOException($"no more images in {folder}");
        GrayImage loaded = ImageFile.Load(path);
        if ((loaded.Width, loaded.Height) != (image.Width, image.Height))
        {
            throw new InputException(
                $"{path} is {loaded.Width} x {loaded.Height}, but width_px and height_px say {image.Width} x {image.Height}"
            );
        }

        _clock.SleepUntil(_dueS += 1 / rateHz);
        loaded.Pixels.CopyTo(image.Pixels, 0);
        image.CopyGreyToRgb();
    }

    public void Dispose() { }
}
