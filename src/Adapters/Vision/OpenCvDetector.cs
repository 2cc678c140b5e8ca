using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OpenCvSharp;
using OpenCvSharp.Aruco;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>OpenCV's ArUco detector, on one thread.</summary>
internal sealed class OpenCvDetector : IMarkerDetector
{
    private readonly Dictionary _dictionary;
    private readonly ArucoDetector _detector;

    private OpenCvDetector(MarkerDictionary dictionary, DetectorParameters parameters)
    {
        Cv2.SetNumThreads(1);
        _dictionary = CvAruco.GetPredefinedDictionary((PredefinedDictionaryType)dictionary.OpenCvNumber);
        _detector = new ArucoDetector(_dictionary, parameters, new RefineParameters());
    }

    /// <param name="singleWindowPx">One threshold window of this size, in place of OpenCV's three.</param>
    public static OpenCvDetector Create(MarkerDictionary dictionary, int? singleWindowPx = null) =>
        WithRuntime(() =>
        {
            var parameters = new DetectorParameters();
            if (singleWindowPx is { } window)
            {
                parameters.AdaptiveThreshWinSizeMin = parameters.AdaptiveThreshWinSizeMax = window;
            }

            return new OpenCvDetector(dictionary, parameters);
        });

    /// <summary>Runs code that needs OpenCV's native library, and explains its absence.</summary>
    public static T WithRuntime<T>(Func<T> use)
    {
        try
        {
            return use();
        }
        catch (Exception error)
            when (error is TypeInitializationException or DllNotFoundException or BadImageFormatException)
        {
            throw new InputException(
                "OpenCV's native library did not load. It exists for x64 Linux only, and needs the package libgtk-3-0."
            );
        }
    }

    public static Mat ToMat(GrayImage image) =>
        Mat.FromPixelData(image.Height, image.Width, MatType.CV_8UC1, image.Pixels, image.Stride);

    public List<Quad> Rejected { get; } = [];

    public void Detect(GrayImage image, List<Marker> found)
    {
        using Mat pixels = ToMat(image);
        _detector.DetectMarkers(pixels, out Point2f[][] corners, out int[] ids, out Point2f[][] rejected);
        Rejected.Clear();
        Rejected.AddRange(
            rejected.Select(points => new Quad
            {
                Corners = new Marker(0, [.. points.Select(point => new Vector2(point.X, point.Y))]).Corners,
            })
        );
        found.Clear();
        found.AddRange(
            ids.Zip(corners, (id, points) => new Marker(id, [.. points.Select(point => new Vector2(point.X, point.Y))]))
        );
    }

    public void Dispose()
    {
        _detector.Dispose();
        _dictionary.Dispose();
    }
}
