using System.Numerics;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>One craft's camera. Gazebo draws through a plain pinhole, and the lens's distortion and the world's optics are added here.</summary>
internal sealed class GazeboCamera
{
    private readonly Fleet _fleet;
    private readonly Shutter _shutter;
    private readonly Optics _optics;
    private readonly bool _isMirrored;
    private readonly GrayImage _drawn;

    // For each pixel of the frame, where it is in Gazebo's picture. Null if they are the same.
    private readonly Vector2[]? _sources;
    private volatile Action<Exposure<ArraySegment<byte>>>? _offer;

    public GazeboCamera(FlightOptions options, RobotSettings robot)
    {
        RealCamera real = options.World.For(robot).Camera;
        CameraModel lens = options.World.LensOf(robot);
        _fleet = options.Fleet;
        _shutter = options.ShutterOf(robot);
        _isMirrored = real.Mirrored == true;
        _optics = new Optics(real, lens.Width, lens.Height, _isMirrored);
        Topic = $"/robot_{robot.Id}/camera";
        RateHz = options.CameraRateHz(robot);
        (Drawn, _sources) = Pinhole(lens);
        _drawn = new GrayImage(Drawn.Width, Drawn.Height);
    }

    public string Topic { get; }

    public double RateHz { get; }

    /// <summary>The pinhole through which Gazebo draws.</summary>
    public CameraModel Drawn { get; }

    public bool HasFrames { get; private set; }

    /// <summary>The caller owns the server, and disposes of it to end the frames.</summary>
    public IDisposable Serve(Craft craft, CameraOutlet outlet)
    {
        var server = new CameraServer<ArraySegment<byte>>(outlet, GrayImage.For(_fleet, craft.Robot), (rgb, image) =>
        {
            CameraCondition condition = craft.Camera;
            if (condition == CameraCondition.Working)
            {
                Develop(rgb, image);
            }

            return condition;
        });
        _offer = server.Offer;
        return server;
    }

    /// <summary>Takes a gz.msgs.Image.</summary>
    public void OnImage(Protobuf image)
    {
        if (image[5].Bytes is var rgb && rgb.Count == 3 * _drawn.Pixels.Length)
        {
            HasFrames = true;
            _offer?.Invoke(_shutter.Expose(rgb, image[1][1].Seconds));
        }
    }

    /// <summary>A pinhole that sees all that the lens does, in as much detail.</summary>
    private static (CameraModel Drawn, Vector2[]? Sources) Pinhole(CameraModel lens)
    {
        // The tangent of 70 degrees. A pinhole grows without limit toward 90.
        const float WidestRay = 2.75f;
        var plain = CameraModel.FromFieldOfView(lens.Width, lens.Height, lens.FieldOfViewDeg());
        double offPx = Math.Abs(lens.Fy - plain.Fy) + Math.Abs(lens.Cx - plain.Cx) + Math.Abs(lens.Cy - plain.Cy);
        if (lens.Model == LensModel.Pinhole && lens.Distortion.All(term => term == 0) && offPx < 0.1)
        {
            return (plain, null);
        }

        Vector2[] rays =
        [
            .. Enumerable
                .Range(0, lens.Width * lens.Height)
                .Select(pixel =>
                    lens.TryUnproject(new(pixel % lens.Width, pixel / lens.Width), out Vector3 ray)
                        ? ray.AsVector2()
                        : new Vector2(float.NaN)
                ),
        ];
        Vector2 reach = Vector2.Min(
            rays.Select(Vector2.Abs).Aggregate(Vector2.Zero, Vector2.MaxNumber),
            new(WidestRay)
        );
        int width = 2 * (int)Math.Ceiling((reach.X * lens.Fx) + 1);
        int height = 2 * (int)Math.Ceiling((reach.Y * lens.Fx) + 1);
        var centre = new Vector2(width - 1, height - 1) / 2;
        var drawn = new CameraModel(width, height, lens.Fx, lens.Fx, centre.X, centre.Y, LensModel.Pinhole, []);
        return (drawn, Array.ConvertAll(rays, ray => centre + (ray * (float)lens.Fx)));
    }

    private void Develop(ReadOnlySpan<byte> rgb, GrayImage image)
    {
        if (image.Rgb is null)
        {
            for (int pixel = 0; pixel < _drawn.Pixels.Length; pixel++)
            {
                _drawn.Pixels[pixel] = (byte)(
                    (rgb[3 * pixel] + (2 * rgb[(3 * pixel) + 1]) + rgb[(3 * pixel) + 2]) >> 2
                );
            }

            ThroughLens(image.Pixels);
        }

        for (int channel = 0; channel < 3 && image.Rgb is not null; channel++)
        {
            for (int pixel = 0; pixel < _drawn.Pixels.Length; pixel++)
            {
                _drawn.Pixels[pixel] = rgb[(3 * pixel) + channel];
            }

            ThroughLens(image.Pixels);
            for (int pixel = 0; pixel < image.Pixels.Length; pixel++)
            {
                image.Rgb[(3 * pixel) + channel] = image.Pixels[pixel];
            }
        }

        if (_isMirrored)
        {
            image.Mirror();
        }
    }

    private void ThroughLens(byte[] plane)
    {
        if (_sources is null)
        {
            _drawn.Pixels.CopyTo(plane, 0);
        }
        else
        {
            var lastPx = new Vector2(_drawn.Width - 1, _drawn.Height - 1);
            for (int pixel = 0; pixel < plane.Length; pixel++)
            {
                Vector2 source = _sources[pixel];
                plane[pixel] =
                    Vector2.Clamp(source, default, lastPx) == source ? (byte)(_drawn.Sample(source) + 0.5f) : default;
            }
        }

        _optics.Apply(plane);
    }
}
