namespace OnboardConsensus.Protocol.Mavlink;

/// <summary>The EVENT messages in which PX4 reports its arming checks. They need no ground station on the link, unlike its texts.</summary>
internal static class Px4Events
{
    /// <summary>Offboard's bit in a set of modes.</summary>
    public const uint OffboardMode = 1u << 14;
    public const uint AllModes = uint.MaxValue;

    /// <summary>In the low half of an event's log levels. Lower is graver.</summary>
    public const byte ErrorLevel = 3;

    /// <summary>Where the modes in which PX4 would arm lie among the arguments of <see cref="ReportBegins"/>.</summary>
    public const int ArmableModesAt = 9;

    /// <summary>A failed check's arguments begin with the modes that it concerns, and then the part of the craft.</summary>
    public const int ComponentAt = 4;

    public static uint ReportBegins { get; } = IdOf("commander_arming_check_summary");

    public static uint ReportEnds { get; } = IdOf("commander_health_summary");

    /// <summary>The low 24 bits of the name's FNV-1a hash, under the autopilot's component id. So an id outlasts versions.</summary>
    public static uint IdOf(string name) =>
        (name.Aggregate(2166136261u, (hash, letter) => (hash ^ letter) * 16777619u) & 0xFFFFFF)
        | (Mav.AutopilotComponent << 24);
}
