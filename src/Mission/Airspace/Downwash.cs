namespace OnboardConsensus.Mission.Airspace;

/// <summary>
/// The air under a hovering quadrotor, as the turbulent jet that Bauersfeld and others measured (arXiv 2403.13321).
/// With l between opposite motors, at s below and r aside, its half-width is h = S (s + s0 l), and its speed is
/// U = U_hover Bd / (s / l + s0) / (1 + (sqrt 2 - 1) (r / h)^2)^2.
/// </summary>
internal readonly record struct Downwash(float CraftRadiusM)
{
    /// <summary>
    /// The air's speed through the rotors in a hover. A quadrotor's mass grows about as its rotors' area does, so this
    /// is alike at every size.
    /// </summary>
    public const float HoverMS = 5.9f;

    /// <summary>Slower air costs the craft below less than 6% of its thrust.</summary>
    public const float HarmlessMS = 1;

    private const float Bd = 10.11f,
        S = 0.07668f,
        S0 = 5.817f;
    private const float Profile = 0.41421f;

    // Nearer than this, in motor distances, the four streams have not yet merged.
    private const float NearField = 2.5f;

    // How far a craft sinks under PX4's default gains, for each metre a second of air onto its rotors.
    private const float SinkS = 0.06f;

    /// <summary>Between opposite motors. An x500 has 0.5 m in a span of 0.77 m.</summary>
    public float MotorDistanceM => 1.3f * CraftRadiusM;

    public float SpeedMS(float belowM, float asideM)
    {
        float share = asideM / (S * FromOriginM(belowM));
        return belowM > 0
            ? HoverMS * Bd * MotorDistanceM / FromOriginM(belowM) / MathF.Pow(1 + (Profile * share * share), 2)
            : 0;
    }

    /// <summary>How far to the side a craft must be for all its rotors to be in harmless air. Zero if it may be right below.</summary>
    public float ReachM(float belowM)
    {
        float excess = MathF.Sqrt(SpeedMS(belowM, 0) / HarmlessMS) - 1;
        return excess > 0 ? (S * FromOriginM(belowM) * MathF.Sqrt(excess / Profile)) + (MotorDistanceM / 2) : 0;
    }

    /// <summary>How far a craft that is right below is pushed out of its lane.</summary>
    public float SinkM(float belowM) => SinkS * SpeedMS(belowM, MotorDistanceM / 2);

    private float FromOriginM(float belowM) => Math.Max(belowM, NearField * MotorDistanceM) + (S0 * MotorDistanceM);
}
