using System.Buffers.Binary;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Vehicle;

/// <param name="Component">PX4's number for the part of the craft that it concerns.</param>
internal readonly record struct FailedArmingCheck(uint EventId, uint Modes, byte Component, bool IsError);

/// <summary>PX4's own answer to whether it would arm in Offboard. It sends one at each change, and when it is asked.</summary>
internal sealed class ArmingReport(Timeouts timeouts)
{
    private const int MostChecks = 64;

    // These clear by themselves once the agent streams its setpoints. v1.18 renamed the event.
    private static readonly uint[] NoSetpoints =
    [
        Px4Events.IdOf("check_modes_offboard_signal"),
        Px4Events.IdOf("check_modes_offboard_signal_lost"),
    ];

    private List<FailedArmingCheck>? _arriving;
    private uint _arrivingModes;
    private ushort? _nextSequence;
    private bool _mayHaveMissedOne;
    private double _atS = Moment.Never;
    private double _armedAtS = Moment.Never;

    /// <summary>Whether PX4 would refuse. Null until a whole report has come.</summary>
    public bool? Refuses { get; private set; }

    /// <summary>Why it would, as far as it has said.</summary>
    public FailedArmingCheck[] Causes { get; private set; } = [];

    public bool IsWanted(double nowS) => _mayHaveMissedOne || nowS - _atS > timeouts.ArmingReportS;

    public bool IsStale(double nowS) => nowS - Math.Max(_atS, _armedAtS) > 2 * timeouts.ArmingReportS;

    /// <summary>No report is requested while armed, so time spent armed does not make the last report stale.</summary>
    public void NoteArmed(double nowS) => _armedAtS = nowS;

    /// <summary>Marks a new report as wanted. Call it at any sign that PX4's checks have changed.</summary>
    public void Doubt() => _mayHaveMissedOne = true;

    public void Receive(EventMessage message, double nowS)
    {
        if (_nextSequence is { } expected && message.Sequence != expected)
        {
            _arriving = null;
            Doubt();
        }

        _nextSequence = unchecked((ushort)(message.Sequence + 1));
        ReadOnlySpan<byte> arguments = message.Arguments;
        if (message.Id == Px4Events.ReportBegins)
        {
            _arriving = [];
            _arrivingModes = BinaryPrimitives.ReadUInt32LittleEndian(arguments[Px4Events.ArmableModesAt..]);
        }
        else if (message.Id == Px4Events.ReportEnds && _arriving is { } whole)
        {
            Conclude(whole, nowS);
        }
        else if (_arriving?.Count < MostChecks)
        {
            _arriving.Add(
                new(
                    message.Id,
                    BinaryPrimitives.ReadUInt32LittleEndian(arguments),
                    arguments[Px4Events.ComponentAt],
                    IsError: (message.LogLevels & 0xF) <= Px4Events.ErrorLevel
                )
            );
        }
    }

    private void Conclude(List<FailedArmingCheck> checks, double nowS)
    {
        FailedArmingCheck[] ofOffboard =
        [
            .. checks.Where(check =>
                (check.Modes & Px4Events.OffboardMode) != 0 && !NoSetpoints.Contains(check.EventId)
            ),
        ];
        // A check that only warns is reported for all modes too. One that forbids them all leaves no mode to arm in.
        bool forbidsAll = _arrivingModes == 0;
        FailedArmingCheck[] errors =
        [
            .. ofOffboard.Where(check => check.IsError && (forbidsAll || check.Modes != Px4Events.AllModes)),
        ];
        bool allowsOffboard = (_arrivingModes & Px4Events.OffboardMode) != 0;
        Refuses = !allowsOffboard && (forbidsAll || errors.Length > 0);
        Causes =
            Refuses == false ? []
            : errors.Length > 0 ? errors
            : ofOffboard;
        _arriving = null;
        _mayHaveMissedOne = false;
        _atS = nowS;
    }
}
