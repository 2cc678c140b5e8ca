using System.Numerics;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;

namespace OnboardConsensus.Sim.Px4;

/// <summary>Turns a craft's true poses into what its flow sensor and rangefinder would send to PX4.</summary>
/// <param name="floorDownM">In the frame of those poses.</param>
internal sealed class FlowFeed(FlowSensor sensor, float floorDownM, SeededRandom random)
{
    // In each reading, at about 50 a second.
    private const float NoiseRadS = 0.03f;
    private const double LongestReadingS = 0.1;
    private readonly MavlinkWriter _writer = new(byte.MaxValue, Mav.GroundComponent + 9);
    private TruePose? _last;

    public FlowSensor Sensor => sensor;

    public void Send(TruePose pose, Action<ReadOnlySpan<byte>> send)
    {
        (TruePose? last, _last) = (_last, pose);
        if (last is null || pose.TimeS - last.TimeS is <= 0 or > LongestReadingS)
        {
            return;
        }

        float lastsS = (float)(pose.TimeS - last.TimeS);
        float rangeM = FlowSensor.RangeM(floorDownM - pose.PositionM.Z, pose.BodyToNed);
        Quaternion turn = Quaternion.Conjugate(last.BodyToNed) * pose.BodyToNed;
        Vector3 turnedRad = new Vector3(turn.X, turn.Y, turn.Z) * float.CopySign(2, turn.W);
        Vector3 bodyMS = Vector3.Transform(pose.VelocityMS, Quaternion.Conjugate(pose.BodyToNed));
        var noiseRadS = new Vector2((float)random.NextGaussian(), (float)random.NextGaussian()) * NoiseRadS;
        Vector2 passedRad = ((sensor.Sense(bodyMS.AsVector2(), pose.TimeS) / rangeM) + noiseRadS) * lastsS;
        send(_writer.Write(sensor.Measure(rangeM)));
        send(
            _writer.Write(
                new OpticalFlowRad
                {
                    IntegrationTimeUs = (uint)(lastsS * 1e6),
                    IntegratedX = turnedRad.X - passedRad.Y,
                    IntegratedY = turnedRad.Y + passedRad.X,
                    IntegratedXgyro = turnedRad.X,
                    IntegratedYgyro = turnedRad.Y,
                    IntegratedZgyro = turnedRad.Z,
                    Distance = -1,
                    Quality = sensor.QualityAt(rangeM),
                }
            )
        );
    }
}
