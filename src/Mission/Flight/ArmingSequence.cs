using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Flight;

/// <summary>From a start to spinning motors: stream, ask for Offboard, see it, ask to arm. The only place that asks for either.</summary>
/// <param name="warningS">How long to stream before arming, while a buzzer may sound.</param>
internal sealed class ArmingSequence(Situation situation, Px4Controls controls, double startedAtS, double warningS)
{
    private const double StreamFirstS = 0.5;
    private const double RetryS = 1.2;
    private const double GiveUpS = 8;
    private readonly Px4Monitor _px4 = situation.Px4;
    private readonly Px4Mode _modeAtStart = situation.Vehicle.Mode;
    private bool _sawOffboard;
    private double _askedAtS = Moment.Never;

    public bool AskedToArm { get; private set; }

    public bool Armed => AskedToArm && (_px4.Vehicle.Armed || _px4.AnswerTo(MavCommand.ArmDisarm) == MavResult.Accepted);

    /// <returns>Why the start is off, or null while it goes on.</returns>
    public string? Tick(double nowS)
    {
        VehicleState vehicle = _px4.Vehicle;
        if (vehicle.Armed && !AskedToArm)
        {
            return "someone else armed the craft";
        }

        if (vehicle.Mode != Px4Mode.Offboard && (_sawOffboard || vehicle.Mode != _modeAtStart))
        {
            return $"someone else selected {vehicle.Mode} mode";
        }

        if (nowS - startedAtS > warningS + (GiveUpS * situation.TimeoutScale))
        {
            MavResult? answer = _px4.AnswerTo(AskedToArm ? MavCommand.ArmDisarm : MavCommand.SetMode);
            return $"PX4 {(answer is null ? "did not answer the request" : $"refused ({answer})")} to {(AskedToArm ? "arm" : "enter Offboard")}: "
                + (_px4.LastWarning ?? "QGroundControl shows its reason");
        }

        if (!_sawOffboard && vehicle.Mode == Px4Mode.Offboard)
        {
            (_sawOffboard, _askedAtS) = (true, Moment.Never);
        }

        // Both ACKs of a mode change can say "accepted" for a mode that never starts, so only the reported mode counts.
        bool due = nowS - _askedAtS > RetryS * situation.TimeoutScale && nowS - startedAtS > StreamFirstS;
        if (due && !_sawOffboard)
        {
            controls.RequestOffboard();
            _askedAtS = nowS;
        }
        else if (due && !Armed && nowS - startedAtS > warningS)
        {
            controls.RequestArm();
            (AskedToArm, _askedAtS) = (true, nowS);
        }

        return null;
    }
}
