using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Agent.Mission;

/// <summary>From a start to spinning motors: stream, ask for Offboard, see it, ask to arm. The only place that asks for either.</summary>
/// <param name="warningS">How long to stream before arming, while a buzzer may sound.</param>
internal sealed class ArmingSequence(MissionContext context, double startedAtS, double warningS)
{
    private const double StreamFirstS = 0.5;
    private const double RetryS = 1.2;
    private const double GiveUpS = 8;
    private readonly Px4Client _px4 = context.Px4;
    private readonly Px4Mode _modeAtStart = context.Vehicle.Mode;
    private bool _sawOffboard;
    private double _askedAtS = VehicleState.Never;

    public bool AskedToArm { get; private set; }

    public bool Armed => AskedToArm && (_px4.State.Armed || _px4.AnswerTo(MavCommand.ArmDisarm) == MavResult.Accepted);

    /// <returns>Why the start is off, or null while it goes on.</returns>
    public string? Tick(double nowS)
    {
        VehicleState vehicle = _px4.State;
        if (vehicle.Armed && !AskedToArm)
        {
            return "someone else armed the craft";
        }

        if (vehicle.Mode != Px4Mode.Offboard && (_sawOffboard || vehicle.Mode != _modeAtStart))
        {
            return $"someone else selected {vehicle.Mode} mode";
        }

        if (nowS - startedAtS > warningS + (GiveUpS * context.Patience))
        {
            MavResult? answer = _px4.AnswerTo(AskedToArm ? MavCommand.ArmDisarm : MavCommand.SetMode);
            return $"PX4 {(answer is null ? "did not answer the request" : $"refused ({answer})")} to {(AskedToArm ? "arm" : "enter Offboard")}: "
                + (_px4.LastWarning ?? "QGroundControl shows its reason");
        }

        if (!_sawOffboard && vehicle.Mode == Px4Mode.Offboard)
        {
            (_sawOffboard, _askedAtS) = (true, VehicleState.Never);
        }

        // Both ACKs of a mode change can say "accepted" for a mode that never starts, so only the reported mode counts.
        bool due = nowS - _askedAtS > RetryS * context.Patience && nowS - startedAtS > StreamFirstS;
        if (due && !_sawOffboard)
        {
            _px4.RequestOffboard();
            _askedAtS = nowS;
        }
        else if (due && !Armed && nowS - startedAtS > warningS)
        {
            _px4.RequestArm();
            (AskedToArm, _askedAtS) = (true, nowS);
        }

        return null;
    }
}
