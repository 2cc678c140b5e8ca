using System.Numerics;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// A frame small enough for one peer message: its width and height, a count of markers, each marker's id (two bytes)
/// and four corners (a byte for x and y), then the pixels at four bits each.
/// </summary>
internal static class Thumbnail
{
    private const int MaxWidth = 128,
        MaxHeight = 96,
        MaxMarkers = 64;

    public static byte[] Of(GrayImage image, IReadOnlyList<Marker> markers)
    {
        float scale = Math.Min(MaxWidth / (float)image.Width, MaxHeight / (float)image.Height);
        (int width, int height) = (
            Math.Max(2, (int)(image.Width * scale) & ~1),
            Math.Max(1, (int)(image.Height * scale))
        );
        List<byte> bytes = [(byte)width, (byte)height, (byte)Math.Min(markers.Count, MaxMarkers)];
        foreach (Marker marker in markers.Take(MaxMarkers))
        {
            bytes.AddRange([(byte)marker.Id, (byte)(marker.Id >> 8)]);
            foreach (Vector2 corner in marker.Corners)
            {
                bytes.AddRange([
                    (byte)Math.Clamp(corner.X * scale, 0, width),
                    (byte)Math.Clamp(corner.Y * scale, 0, height),
                ]);
            }
        }

        for (int pixel = 0; pixel < width * height; pixel += 2)
        {
            bytes.Add((byte)((Level(pixel) & 0xF0) | (Level(pixel + 1) >> 4)));
        }

        return [.. bytes];

        int Level(int pixel) => (int)image.Sample(new Vector2((pixel % width) + 0.5f, (pixel / width) + 0.5f) / scale);
    }
}
