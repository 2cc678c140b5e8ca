using System.Buffers.Binary;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Sim.Autopilot;

/// <param name="Component">PX4's number for the part of the craft.</param>
internal sealed record ArmingFailure(string EventName, byte Component, uint Modes = Px4Events.AllModes);

/// <summary>Reports the arming checks as PX4 does: when asked, and after a change, at most every two seconds.</summary>
internal sealed class SimulatedArmingReport(SimulatedPx4 px4)
{
    private const double LeastPeriodS = 2;
    private const double CheckPeriodS = 0.1;
    private const byte ProtocolLevel = 8;
    private ArmingFailure[] _reported = [];
    private double _dueAtS = Moment.Never;
    private ushort _sequence;

    public void SendIfChanged()
    {
        if (px4.Commander.UptimeS < _dueAtS)
        {
            return;
        }

        _dueAtS = px4.Commander.UptimeS + CheckPeriodS;
        if (!px4.Commander.ArmingFailures().SequenceEqual(_reported))
        {
            Send();
        }
    }

    public void Send()
    {
        _reported = [.. px4.Commander.ArmingFailures()];
        _dueAtS = px4.Commander.UptimeS + LeastPeriodS;
        uint armableModes = _reported.Aggregate(Px4Events.AllModes, (modes, failure) => modes & ~failure.Modes);
        EventMessage begins = Next(Px4Events.ReportBegins, ProtocolLevel);
        BinaryPrimitives.WriteUInt32LittleEndian(begins.Arguments[Px4Events.ArmableModesAt..], armableModes);
        px4.Send(begins);
        foreach (ArmingFailure failure in _reported)
        {
            EventMessage check = Next(Px4Events.IdOf(failure.EventName), Px4Events.ErrorLevel);
            BinaryPrimitives.WriteUInt32LittleEndian(check.Arguments, failure.Modes);
            check.Arguments[Px4Events.ComponentAt] = failure.Component;
            px4.Send(check);
        }

        px4.Send(Next(Px4Events.ReportEnds, ProtocolLevel));
    }

    private EventMessage Next(uint id, byte level) =>
        new()
        {
            Id = id,
            Sequence = _sequence++,
            LogLevels = level,
        };
}
