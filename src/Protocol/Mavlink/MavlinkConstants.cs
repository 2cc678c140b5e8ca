namespace OnboardConsensus.Protocol.Mavlink;

internal enum MavCommand : ushort
{
    Land = 21,
    SetMode = 176,
    ArmDisarm = 400,
    RunPreArmChecks = 401,
    GetMessageInterval = 510,
    SetMessageInterval = 511,
    RequestMessage = 512,
}

internal enum MavResult : byte
{
    Accepted = 0,
    TemporarilyRejected = 1,
    Denied = 2,
    Unsupported = 3,
    Failed = 4,
    InProgress = 5,
}

internal enum MavState : byte
{
    NotReady = 0,
    Standby = 3,
    Active = 4,
    Critical = 5,

    /// <summary>The kill switch is on, or the flight has been terminated.</summary>
    MotorsCut = 8,
}

internal enum LandedState : byte
{
    Unknown = 0,
    OnGround = 1,
    InAir = 2,
    TakingOff = 3,
    Landing = 4,
}

/// <summary>PX4's custom_mode: the main mode in bits 16 to 23 and the sub-mode above it.</summary>
internal enum Px4Mode : uint
{
    Unknown = 0,
    Manual = 0x00010000,
    Altitude = 0x00020000,
    Position = 0x00030000,
    Offboard = 0x00060000,
    Stabilized = 0x00070000,
    Takeoff = 0x02040000,
    Hold = 0x03040000,
    Mission = 0x04040000,
    Return = 0x05040000,
    Land = 0x06040000,
}

internal static class Mav
{
    public const byte AutopilotComponent = 1;
    public const byte GroundComponent = 190;
    public const byte CompanionComponent = 191;
    public const byte GpsComponent = 220;

    public const byte Fix3D = 3;

    public const byte QuadrotorType = 2;
    public const byte GroundStationType = 6;
    public const byte CompanionType = 18;
    public const byte NoAutopilot = 8;
    public const byte Px4Autopilot = 12;
    public const byte ArmedFlag = 0x80;
    public const byte LocalNedFrame = 1;
    public const byte Int32Parameter = 6;
    public const byte FloatParameter = 9;
    public const ushort VelocityAndYawMask = 0x9C7;
    public const ushort PositionAndYawMask = 0x9F8;
    public const uint RcReceiverSensor = 1u << 16;
    public const uint PreArmCheckSensor = 1u << 28;
    public const ushort HorizontalVelocityValid = 1 << 1;
    public const ushort RelativePositionValid = 1 << 3;
    public const ushort AbsolutePositionValid = 1 << 4;
    public const ushort HeightOverGroundValid = 1 << 6;

    public static CommandLong Command(byte systemId, MavCommand command, float param1 = 0, float param2 = 0) =>
        new()
        {
            TargetSystem = systemId,
            TargetComponent = AutopilotComponent,
            Command = (ushort)command,
            Param1 = param1,
            Param2 = param2,
        };

    public static ParamRequestRead ParameterRequest(byte systemId, string name)
    {
        var request = new ParamRequestRead
        {
            TargetSystem = systemId,
            TargetComponent = AutopilotComponent,
            ParamIndex = -1,
        };
        MavlinkText.Write(name, request.ParamId);
        return request;
    }

    public static CommandLong SetModeCommand(byte systemId, Px4Mode mode) =>
        Command(systemId, MavCommand.SetMode, param1: 1, param2: (byte)((uint)mode >> 16)) with
        {
            Param3 = (uint)mode >> 24,
        };

    /// <summary>NaN means "here, with this heading".</summary>
    public static CommandLong LandHereCommand(byte systemId) =>
        Command(systemId, MavCommand.Land) with
        {
            Param4 = float.NaN,
            Param5 = float.NaN,
            Param6 = float.NaN,
            Param7 = float.NaN,
        };
}
