using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Protocol.Mavlink;

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct Heartbeat : IMavlinkMessage
{
    public uint CustomMode;
    public byte Type;
    public byte Autopilot;
    public byte BaseMode;
    public byte SystemStatus;
    public byte MavlinkVersion;

    public static MessageInfo Info => new(Id: 0, CrcExtra: 50, Version1Bytes: 9);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct SysStatus : IMavlinkMessage
{
    public uint OnboardControlSensorsPresent;
    public uint OnboardControlSensorsEnabled;
    public uint OnboardControlSensorsHealth;
    public ushort Load;
    public ushort VoltageBattery;
    public short CurrentBattery;
    public ushort DropRateComm;
    public ushort ErrorsComm;
    public ushort ErrorsCount1;
    public ushort ErrorsCount2;
    public ushort ErrorsCount3;
    public ushort ErrorsCount4;
    public sbyte BatteryRemaining;
    public uint OnboardControlSensorsPresentExtended;
    public uint OnboardControlSensorsEnabledExtended;
    public uint OnboardControlSensorsHealthExtended;

    public static MessageInfo Info => new(Id: 1, CrcExtra: 124, Version1Bytes: 31);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct BatteryStatus : IMavlinkMessage
{
    public int CurrentConsumed;
    public int EnergyConsumed;
    public short Temperature;
    public InlineArray10<ushort> Voltages;
    public short CurrentBattery;
    public byte Id;
    public byte BatteryFunction;
    public byte Type;
    public sbyte BatteryRemaining;
    public int TimeRemaining;
    public byte ChargeState;
    public InlineArray4<ushort> VoltagesExt;
    public byte Mode;
    public uint FaultBitmask;

    public static MessageInfo Info => new(Id: 147, CrcExtra: 154, Version1Bytes: 36);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct AutopilotVersion : IMavlinkMessage
{
    public ulong Capabilities;
    public ulong Uid;
    public uint FlightSwVersion;
    public uint MiddlewareSwVersion;
    public uint OsSwVersion;
    public uint BoardVersion;
    public ushort VendorId;
    public ushort ProductId;
    public InlineArray8<byte> FlightCustomVersion;
    public InlineArray8<byte> MiddlewareCustomVersion;
    public InlineArray8<byte> OsCustomVersion;
    public InlineArray18<byte> Uid2;

    public static MessageInfo Info => new(Id: 148, CrcExtra: 178, Version1Bytes: 60);

    /// <summary>PX4 SITL has no chip to take a serial number from. It sends letters of "SIMULATIONID", plus its system id less one.</summary>
    public static ulong SitlUid(byte systemId) => 0x4954414C44494E4FUL + systemId - 1;
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct EstimatorStatus : IMavlinkMessage
{
    public ulong TimeUsec;
    public float VelRatio;
    public float PosHorizRatio;
    public float PosVertRatio;
    public float MagRatio;
    public float HaglRatio;
    public float TasRatio;
    public float PosHorizAccuracy;
    public float PosVertAccuracy;
    public ushort Flags;

    public static MessageInfo Info => new(Id: 230, CrcExtra: 163, Version1Bytes: 42);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct MessageInterval : IMavlinkMessage
{
    public int IntervalUs;
    public ushort MessageId;

    public static MessageInfo Info => new(Id: 244, CrcExtra: 95, Version1Bytes: 6);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct ExtendedSysState : IMavlinkMessage
{
    public byte VtolState;
    public byte LandedState;

    public static MessageInfo Info => new(Id: 245, CrcExtra: 130, Version1Bytes: 2);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct Statustext : IMavlinkMessage
{
    public byte Severity;
    public InlineArray50<byte> Text;
    public ushort Id;
    public byte ChunkSeq;

    public static MessageInfo Info => new(Id: 253, CrcExtra: 83, Version1Bytes: 51);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct EventMessage : IMavlinkMessage
{
    public uint Id;
    public uint EventTimeBootMs;
    public ushort Sequence;
    public byte DestinationComponent;
    public byte DestinationSystem;
    public byte LogLevels;
    public InlineArray40<byte> Arguments;

    public static MessageInfo Info => new(Id: 410, CrcExtra: 160, Version1Bytes: 53);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct CurrentMode : IMavlinkMessage
{
    public uint CustomMode;
    public uint IntendedCustomMode;
    public byte StandardMode;

    public static MessageInfo Info => new(Id: 436, CrcExtra: 193, Version1Bytes: 9);
}
