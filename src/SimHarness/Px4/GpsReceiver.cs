using System.Numerics;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Sim.Px4;

/// <summary>
/// Stands in for PX4's simulated GPS where the height must be wrong, with the same noise and stated accuracy.
/// </summary>
internal sealed class GpsReceiver(byte systemId, SeededRandom random)
{
    // The truth comes at 50 Hz, and a fix at 10.
    private const int TruthsPerFix = 5;
    private const float UnitsPerM = 1e7f / 111_195;
    private static readonly Vector3 NoiseM = new(0.2f, 0.2f, 0.5f);
    private static readonly Vector3 NoiseMS = new(0.06f, 0.077f, 0.158f);

    // PX4 takes a fix only from its own system.
    private readonly MavlinkWriter _writer = new(systemId, Mav.GpsComponent);
    private int _truths;

    public static Dictionary<string, double> Parameters { get; } =
        new() { ["MAV_USEHILGPS"] = 1, ["SENS_EN_GPSSIM"] = 0 };

    public void SendFixIfDue(HilStateQuaternion truth, Vector3 errorNedM, Action<ReadOnlySpan<byte>> send)
    {
        if (_truths++ % TruthsPerFix != 0)
        {
            return;
        }

        Vector3 offM = errorNedM + Noise(NoiseM);
        Vector3 velocityCmS = new Vector3(truth.Vx, truth.Vy, truth.Vz) + (100 * Noise(NoiseMS));
        send(
            _writer.Write(
                new HilGps
                {
                    Lat = truth.Lat + (int)(offM.X * UnitsPerM),
                    Lon = truth.Lon + (int)(offM.Y * UnitsPerM / Math.Cos(double.DegreesToRadians(truth.Lat / 1e7))),
                    Alt = truth.Alt - (int)(offM.Z * 1000),
                    Eph = 90,
                    Epv = 178,
                    Vel = (ushort)velocityCmS.AsVector2().Length(),
                    Vn = (short)velocityCmS.X,
                    Ve = (short)velocityCmS.Y,
                    Vd = (short)velocityCmS.Z,
                    Cog = ushort.MaxValue,
                    FixType = Mav.Fix3D,
                    SatellitesVisible = 12,
                }
            )
        );
    }

    private Vector3 Noise(Vector3 sd) =>
        sd * new Vector3((float)random.NextGaussian(), (float)random.NextGaussian(), (float)random.NextGaussian());
}
