using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Ground.Parameters;

/// <summary>A parameter as PX4 holds it.</summary>
internal readonly record struct HeldValue(double Value, byte Type)
{
    public bool IsFloat => Type == Mav.FloatParameter;

    public bool Is(double wanted) => IsFloat ? (float)Value == (float)wanted : Value == wanted;

    public override string ToString() => IsFloat ? $"{(float)Value}" : $"{Value}";
}

/// <summary>One craft's PX4 at the far end of the tunnel. Each call waits, and repeats what a lossy mesh has lost.</summary>
internal sealed class RemoteAutopilot(byte systemId, Action<ReadOnlySpan<byte>> send, double timeoutS)
{
    private const double RetryS = 0.5;
    private const double HeartbeatLastsS = 2.5;

    // Not QGroundControl's component, whose own requests may be on their way.
    private const byte Component = Mav.GroundComponent + 2;
    private readonly Lock _lock = new();
    private readonly MonotonicClock _clock = new();
    private readonly MavlinkWriter _writer = new(byte.MaxValue, Component);
    private readonly VehicleState _vehicle = new();
    private readonly Dictionary<string, HeldValue> _values = [];

    public bool IsArmed => Locked(() => _vehicle.Armed);

    public bool HasRtkFix { get; private set; }

    public bool HasGpsFix => Locked(() => _vehicle.HasGpsFix);

    /// <summary>Needs a recent heartbeat, since a silent PX4 may be armed.</summary>
    private bool IsSeenDisarmed => !_vehicle.Armed && _clock.NowS - _vehicle.HeartbeatAtS < HeartbeatLastsS;

    public void Receive(MavlinkFrame frame)
    {
        const byte RtkFloat = 5;
        if (frame.SystemId != systemId || frame.ComponentId != Mav.AutopilotComponent)
        {
            return;
        }

        lock (_lock)
        {
            _vehicle.Apply(frame, _clock.NowS);
            HasRtkFix |= frame.TryRead(out GpsRawInt gps) && gps.FixType >= RtkFloat;
            if (frame.TryRead(out ParamValueMessage held))
            {
                _values[MavlinkText.Read(held.ParamId)] = new(ParameterTable.ValueOf(held), held.ParamType);
            }
        }
    }

    /// <returns>Null if no PX4 answers.</returns>
    public Version? ReadVersion()
    {
        bool hasAnswered = Repeat(
            () => send(_writer.Write(Mav.Command(systemId, MavCommand.RequestMessage, AutopilotVersion.Info.Id))),
            () => _vehicle is { IsPx4: true, FirmwareVersion: not null }
        );
        return hasAnswered ? Locked(() => _vehicle.Px4Version) : null;
    }

    /// <returns>Those that PX4 has told. It says nothing of one that it lacks.</returns>
    public Dictionary<string, HeldValue> Read(string[] names)
    {
        Repeat(
            () => Array.ForEach(Locked(() => names.Except(_values.Keys).ToArray()), Request),
            () => names.All(_values.ContainsKey)
        );
        return Locked(() => _values.IntersectBy(names, each => each.Key).ToDictionary());
    }

    /// <summary>Writes only while the craft is seen to be disarmed.</summary>
    /// <returns>Those that PX4 has since said that it holds.</returns>
    public string[] Write(Difference[] changes)
    {
        bool IsHeld(Difference change) => _values[change.Name].Is(change.Wanted);
        Repeat(
            () =>
                Array.ForEach(Locked(() => changes.Where(change => IsSeenDisarmed && !IsHeld(change)).ToArray()), Set),
            () => _vehicle.Armed || changes.All(IsHeld)
        );
        return Locked(() => changes.Where(IsHeld).Select(change => change.Name).ToArray());
    }

    private void Request(string name) => send(_writer.Write(Mav.ParameterRequest(systemId, name)));

    /// <summary>PX4 answers with what it then holds.</summary>
    private void Set(Difference change)
    {
        var set = new ParamSet
        {
            TargetSystem = systemId,
            TargetComponent = Mav.AutopilotComponent,
            ParamType = change.Held.Type,
            ParamValue = change.Held.IsFloat
                ? (float)change.Wanted
                : BitConverter.Int32BitsToSingle((int)change.Wanted),
        };
        MavlinkText.Write(change.Name, set.ParamId);
        send(_writer.Write(set));
    }

    private bool Repeat(Action ask, Func<bool> isDone)
    {
        double untilS = _clock.NowS + timeoutS;
        for (double askAtS = 0; !Locked(isDone); Thread.Sleep(20))
        {
            if (_clock.NowS > untilS)
            {
                return false;
            }

            if (_clock.NowS >= askAtS)
            {
                askAtS = _clock.NowS + RetryS;
                ask();
            }
        }

        return true;
    }

    private T Locked<T>(Func<T> look)
    {
        lock (_lock)
        {
            return look();
        }
    }
}
