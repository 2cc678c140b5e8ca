using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Protocol.Mavlink;

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct GpsRawInt : IMavlinkMessage
{
    public ulong TimeUsec;
    public int Lat;
    public int Lon;
    public int Alt;
    public ushort Eph;
    public ushort Epv;
    public ushort Vel;
    public ushort Cog;
    public byte FixType;
    public byte SatellitesVisible;
    public int AltEllipsoid;
    public uint HAcc;
    public uint VAcc;
    public uint VelAcc;
    public uint HdgAcc;
    public ushort Yaw;

    public static MessageInfo Info => new(Id: 24, CrcExtra: 24, Version1Bytes: 30);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct Attitude : IMavlinkMessage
{
    public uint TimeBootMs;
    public float Roll;
    public float Pitch;
    public float Yaw;
    public float Rollspeed;
    public float Pitchspeed;
    public float Yawspeed;

    public static MessageInfo Info => new(Id: 30, CrcExtra: 39, Version1Bytes: 28);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct AttitudeQuaternion : IMavlinkMessage
{
    public uint TimeBootMs;
    public float Q1;
    public float Q2;
    public float Q3;
    public float Q4;
    public float Rollspeed;
    public float Pitchspeed;
    public float Yawspeed;
    public InlineArray4<float> ReprOffsetQ;

    public static MessageInfo Info => new(Id: 31, CrcExtra: 246, Version1Bytes: 32);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct LocalPositionNed : IMavlinkMessage
{
    public uint TimeBootMs;
    public float X;
    public float Y;
    public float Z;
    public float Vx;
    public float Vy;
    public float Vz;

    public static MessageInfo Info => new(Id: 32, CrcExtra: 185, Version1Bytes: 28);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct GlobalPositionInt : IMavlinkMessage
{
    public uint TimeBootMs;
    public int Lat;
    public int Lon;
    public int Alt;
    public int RelativeAlt;
    public short Vx;
    public short Vy;
    public short Vz;
    public ushort Hdg;

    public static MessageInfo Info => new(Id: 33, CrcExtra: 104, Version1Bytes: 28);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct GpsGlobalOrigin : IMavlinkMessage
{
    public int Latitude;
    public int Longitude;
    public int Altitude;
    public ulong TimeUsec;

    public static MessageInfo Info => new(Id: 49, CrcExtra: 39, Version1Bytes: 12);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct HilStateQuaternion : IMavlinkMessage
{
    public ulong TimeUsec;
    public InlineArray4<float> AttitudeQuaternion;
    public float Rollspeed;
    public float Pitchspeed;
    public float Yawspeed;
    public int Lat;
    public int Lon;
    public int Alt;
    public short Vx;
    public short Vy;
    public short Vz;
    public ushort IndAirspeed;
    public ushort TrueAirspeed;
    public short Xacc;
    public short Yacc;
    public short Zacc;

    public static MessageInfo Info => new(Id: 115, CrcExtra: 4, Version1Bytes: 64);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct OpticalFlowRad : IMavlinkMessage
{
    public ulong TimeUsec;
    public uint IntegrationTimeUs;
    public float IntegratedX;
    public float IntegratedY;
    public float IntegratedXgyro;
    public float IntegratedYgyro;
    public float IntegratedZgyro;
    public uint TimeDeltaDistanceUs;
    public float Distance;
    public short Temperature;
    public byte SensorId;
    public byte Quality;

    public static MessageInfo Info => new(Id: 106, CrcExtra: 138, Version1Bytes: 44);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct DistanceSensor : IMavlinkMessage
{
    /// <summary>The orientation of one that measures height.</summary>
    public const byte Downward = 25;

    public uint TimeBootMs;
    public ushort MinDistance;
    public ushort MaxDistance;
    public ushort CurrentDistance;
    public byte Type;
    public byte Id;
    public byte Orientation;
    public byte Covariance;
    public float HorizontalFov;
    public float VerticalFov;
    public InlineArray4<float> Quaternion;
    public byte SignalQuality;

    public static MessageInfo Info => new(Id: 132, CrcExtra: 85, Version1Bytes: 14);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct Odometry : IMavlinkMessage
{
    public ulong TimeUsec;
    public float X;
    public float Y;
    public float Z;
    public InlineArray4<float> Q;
    public float Vx;
    public float Vy;
    public float Vz;
    public float Rollspeed;
    public float Pitchspeed;
    public float Yawspeed;
    public InlineArray21<float> PoseCovariance;
    public InlineArray21<float> VelocityCovariance;
    public byte FrameId;
    public byte ChildFrameId;
    public byte ResetCounter;
    public byte EstimatorType;
    public sbyte Quality;

    public static MessageInfo Info => new(Id: 331, CrcExtra: 91, Version1Bytes: 230);
}

[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct HilGps : IMavlinkMessage
{
    public ulong TimeUsec;
    public int Lat;
    public int Lon;
    public int Alt;
    public ushort Eph;
    public ushort Epv;
    public ushort Vel;
    public short Vn;
    public short Ve;
    public short Vd;
    public ushort Cog;
    public byte FixType;
    public byte SatellitesVisible;
    public byte Id;
    public ushort Yaw;

    public static MessageInfo Info => new(Id: 113, CrcExtra: 124, Version1Bytes: 36);
}
