using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Records;

/// <summary>Writes the crops of one record. They decide nothing, so one that cannot be kept is dropped without a fault.</summary>
/// <param name="frames">Null for a camera with no pixels.</param>
internal sealed class CropStore(string folder, long maxBytes, RecentFrames? frames)
{
    // A file takes whole blocks of the disk, however small it is.
    private const int BlockBytes = 4096;

    // The rest is held back for doubts.
    private const double MarkersShare = 0.75;
    private volatile bool _hasEnded;

    public long Bytes { get; private set; }

    private string DraftPath => Path.Combine(folder, "draft.tmp");

    /// <summary>Only queues; <see cref="Flush"/> does the writing.</summary>
    public void Keep(CropRequest request)
    {
        if (!_hasEnded)
        {
            frames?.Ask(request);
        }
    }

    public void End() => _hasEnded = true;

    public void Flush()
    {
        Crop[] crops = frames?.TakeCrops() ?? [];
        try
        {
            foreach (Crop crop in crops.TakeWhile(_ => !_hasEnded))
            {
                Write(crop);
            }
        }
        catch (Exception)
        {
            // A failed write can throw more than IOException.
            // Stop writing crops, and leave the disk to the map and logs.
            End();
        }
    }

    private static long OnDiskBytes(long bytes) => (bytes + BlockBytes - 1) / BlockBytes * BlockBytes;

    private void Write(Crop crop)
    {
        var name = new CropName(crop.Request.RunId, crop.Request.Node, crop.Request.MarkerId);
        var file = new FileInfo(Path.Combine(folder, name.FileName));
        byte[] png = Png.Of(crop.Image);
        long addedBytes = OnDiskBytes(png.Length) - OnDiskBytes(file.Exists ? file.Length : 0);
        if (addedBytes > 0 && Bytes + addedBytes > maxBytes * (name.MarkerId is null ? 1 : MarkersShare))
        {
            return;
        }

        // Not synced, which would hold up the map's next save. A reader passes over a file that a power cut has torn.
        Directory.CreateDirectory(folder);
        File.WriteAllBytes(DraftPath, png);
        File.Move(DraftPath, file.FullName, overwrite: true);
        Bytes += addedBytes;
    }
}
