using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Protocol.Mavlink;

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct SetMode : IMavlinkMessage
{
    public uint CustomMode;
    public byte TargetSystem;
    public byte BaseMode;

    public static MessageInfo Info => new(Id: 11, CrcExtra: 89, Version1Bytes: 6);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct ParamRequestRead : IMavlinkMessage
{
    public short ParamIndex;
    public byte TargetSystem;
    public byte TargetComponent;
    public InlineArray16<byte> ParamId;

    public static MessageInfo Info => new(Id: 20, CrcExtra: 214, Version1Bytes: 20);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct ParamValueMessage : IMavlinkMessage
{
    public float ParamValue;
    public ushort ParamCount;
    public ushort ParamIndex;
    public InlineArray16<byte> ParamId;
    public byte ParamType;

    public static MessageInfo Info => new(Id: 22, CrcExtra: 220, Version1Bytes: 25);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct ParamSet : IMavlinkMessage
{
    public float ParamValue;
    public byte TargetSystem;
    public byte TargetComponent;
    public InlineArray16<byte> ParamId;
    public byte ParamType;

    public static MessageInfo Info => new(Id: 23, CrcExtra: 168, Version1Bytes: 23);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct ParamRequestList : IMavlinkMessage
{
    public byte TargetSystem;
    public byte TargetComponent;

    public static MessageInfo Info => new(Id: 21, CrcExtra: 159, Version1Bytes: 2);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct LogRequestEnd : IMavlinkMessage
{
    public byte TargetSystem;
    public byte TargetComponent;

    public static MessageInfo Info => new(Id: 122, CrcExtra: 203, Version1Bytes: 2);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct SetGpsGlobalOrigin : IMavlinkMessage
{
    public int Latitude;
    public int Longitude;
    public int Altitude;
    public byte TargetSystem;
    public ulong TimeUsec;

    public static MessageInfo Info => new(Id: 48, CrcExtra: 41, Version1Bytes: 13);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct ManualControl : IMavlinkMessage
{
    public short X;
    public short Y;
    public short Z;
    public short R;
    public ushort Buttons;
    public byte Target;
    public ushort Buttons2;
    public byte EnabledExtensions;
    public short S;
    public short T;
    public short Aux1;
    public short Aux2;
    public short Aux3;
    public short Aux4;
    public short Aux5;
    public short Aux6;

    public static MessageInfo Info => new(Id: 69, CrcExtra: 243, Version1Bytes: 11);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct RcChannelsOverride : IMavlinkMessage
{
    public InlineArray8<ushort> Channels;
    public byte TargetSystem;
    public byte TargetComponent;

    public static MessageInfo Info => new(Id: 70, CrcExtra: 124, Version1Bytes: 18);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct CommandLong : IMavlinkMessage
{
    public float Param1;
    public float Param2;
    public float Param3;
    public float Param4;
    public float Param5;
    public float Param6;
    public float Param7;
    public ushort Command;
    public byte TargetSystem;
    public byte TargetComponent;
    public byte Confirmation;

    public static MessageInfo Info => new(Id: 76, CrcExtra: 152, Version1Bytes: 33);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct CommandAck : IMavlinkMessage
{
    public ushort Command;
    public byte Result;
    public byte Progress;
    public int ResultParam2;
    public byte TargetSystem;
    public byte TargetComponent;

    public static MessageInfo Info => new(Id: 77, CrcExtra: 143, Version1Bytes: 3);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct SetPositionTargetLocalNed : IMavlinkMessage
{
    public uint TimeBootMs;
    public float X;
    public float Y;
    public float Z;
    public float Vx;
    public float Vy;
    public float Vz;
    public float Afx;
    public float Afy;
    public float Afz;
    public float Yaw;
    public float YawRate;
    public ushort TypeMask;
    public byte TargetSystem;
    public byte TargetComponent;
    public byte CoordinateFrame;

    public static MessageInfo Info => new(Id: 84, CrcExtra: 143, Version1Bytes: 53);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct Timesync : IMavlinkMessage
{
    public long Tc1;
    public long Ts1;
    public byte TargetSystem;
    public byte TargetComponent;

    public static MessageInfo Info => new(Id: 111, CrcExtra: 34, Version1Bytes: 16);
}
