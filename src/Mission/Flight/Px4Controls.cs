using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Flight;

/// <summary>Everything that the agent sends to PX4.</summary>
internal sealed class Px4Controls(byte systemId, Px4Monitor px4, IMavlinkOutput output)
{
    private const double SetupPeriodS = 3;
    private const double ArmedRoundPeriodS = 10;
    private readonly MavlinkWriter _writer = new(systemId, Mav.CompanionComponent);
    private readonly Queue<Action> _setup = [];
    private double _nextHeartbeatS;
    private double _nextSetupS;
    private double _roundAtS;
    private bool _linkWasNarrow;

    private StreamTuner Streams =>
        field ??= new(px4.Rates, (command, id, intervalUs) => Send(Mav.Command(systemId, command, id, intervalUs)));

    public void Tick(double nowS)
    {
        // Sent from the mission's own tick, so that it stops if the mission stalls. Never as a ground station,
        // which would hide the loss of the real one from PX4.
        if (nowS >= _nextHeartbeatS)
        {
            _nextHeartbeatS = nowS + 1;
            Send(
                new Heartbeat
                {
                    Type = Mav.CompanionType,
                    Autopilot = Mav.NoAutopilot,
                    SystemStatus = (byte)MavState.Active,
                    MavlinkVersion = 3,
                }
            );
        }

        if (!px4.Connected(nowS))
        {
            return;
        }

        Streams.Tick();
        if (px4.Rates.LinkIsNarrow && !_linkWasNarrow)
        {
            _setup.Clear();
            _nextSetupS = nowS;
        }

        _linkWasNarrow = px4.Rates.LinkIsNarrow;
        if (_setup.TryDequeue(out Action? request))
        {
            request();
        }
        else if (px4.ParameterTable is { HasAnswered: true, IsWhole: false })
        {
            QueueRound(px4.ParameterTable.Missing, nowS);
        }
        else if (nowS >= _nextSetupS)
        {
            _nextSetupS = nowS + SetupPeriodS;
            QueueSetup(nowS);
        }
    }

    /// <summary>Sends nothing unless every number is finite, because PX4 takes NaN for "leave this axis uncontrolled".</summary>
    public bool TrySendVelocity(Vector3 velocityNedMS, float yawRad)
    {
        if (!float.IsFinite(velocityNedMS.Length() + yawRad))
        {
            return false;
        }

        Send(
            new SetPositionTargetLocalNed
            {
                TimeBootMs = px4.Vehicle.BootMs,
                TargetSystem = systemId,
                TargetComponent = Mav.AutopilotComponent,
                CoordinateFrame = Mav.LocalNedFrame,
                TypeMask = Mav.VelocityAndYawMask,
                Vx = velocityNedMS.X,
                Vy = velocityNedMS.Y,
                Vz = velocityNedMS.Z,
                Yaw = yawRad,
            }
        );
        return true;
    }

    public void RestoreStreams() => Streams.Restore();

    public void RequestOffboard() => Command(Mav.SetModeCommand(systemId, Px4Mode.Offboard));

    public void RequestLand() => Command(Mav.LandHereCommand(systemId));

    public void RequestArm() => Command(Mav.Command(systemId, MavCommand.ArmDisarm, param1: 1));

    /// <summary>Never forced, so PX4 refuses it in the air.</summary>
    public void RequestDisarm() => Command(Mav.Command(systemId, MavCommand.ArmDisarm, param1: 0));

    private void QueueSetup(double nowS)
    {
        if (!px4.Vehicle.Armed || px4.Rates.TooSlow().Any())
        {
            Array.ForEach(px4.Rates.Streams, stream => _setup.Enqueue(() => Streams.Ask(stream)));
        }

        // Read again and again on the ground, so that a parameter mended in QGroundControl clears its check.
        // In flight PX4 announces a change, but that one message may be lost.
        if (!px4.Vehicle.Armed || !px4.ParameterTable.IsWhole || nowS - _roundAtS > ArmedRoundPeriodS)
        {
            _roundAtS = nowS;

            // v1.18 logs an error at each request for a parameter that it lacks.
            IEnumerable<string> lacking = px4.ParameterTable.IsWhole
                ? px4.ParameterTable.Missing.Intersect(Px4Parameters.OfSomeVersions)
                : [];
            QueueRound(px4.ParameterTable.Names.Except(lacking), nowS);
        }
    }

    private void QueueRound(IEnumerable<string> parameters, double nowS)
    {
        if (px4.Vehicle.FirmwareVersion is null)
        {
            _setup.Enqueue(() => Send(Mav.Command(systemId, MavCommand.RequestMessage, AutopilotVersion.Info.Id)));
        }

        if (!px4.Vehicle.Armed && px4.Arming.IsWanted(nowS))
        {
            _setup.Enqueue(() => Send(Mav.Command(systemId, MavCommand.RunPreArmChecks)));
        }

        foreach (string name in parameters.Append(ParameterTable.EndsRound))
        {
            _setup.Enqueue(() => Send(Mav.ParameterRequest(systemId, name)));
        }
    }

    private void Command(CommandLong command)
    {
        px4.ForgetAnswer((MavCommand)command.Command);
        Send(command);
    }

    private void Send<T>(in T message)
        where T : struct, IMavlinkMessage => output.SendMavlink(_writer.Write(message));
}
