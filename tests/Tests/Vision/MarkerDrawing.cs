using OpenCvSharp;
using OpenCvSharp.Aruco;

namespace OnboardConsensus.Tests;

internal static class MarkerDrawing
{
    /// <summary>
    /// Use this in place of GenerateImageMarker. OpenCvSharp 4.13 does not keep that method's output alive,
    /// so a garbage collection during the call frees memory that OpenCV is using.
    /// </summary>
    public static void DrawMarker(this Dictionary codes, int id, int sidePx, Mat picture)
    {
        using OutputArray output = picture;
        codes.GenerateImageMarker(id, sidePx, output, borderBits: 1);
    }
}
