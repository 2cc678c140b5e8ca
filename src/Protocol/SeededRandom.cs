namespace OnboardConsensus.Protocol;

/// <summary>SplitMix64. Unlike System.Random, its numbers are the same in every runtime version, which replay needs.</summary>
internal sealed class SeededRandom(ulong seed)
{
    private const ulong Increment = 0x9E3779B97F4A7C15;
    private ulong _state = Mix(seed);

    /// <summary>An independent generator for one trial, robot or purpose.</summary>
    public static SeededRandom ForStream(ulong seed, ulong stream) => new(Mix(seed + Increment) ^ (stream * Increment));

    public static ulong Mix(ulong value)
    {
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    public ulong NextBits() => Mix(_state += Increment);

    public int NextBelow(int limit) => (int)(((NextBits() >> 32) * (ulong)limit) >> 32);

    public double NextUnit() => (NextBits() >> 11) * (1.0 / (1UL << 53));

    public double NextBetween(double low, double high) => low + ((high - low) * NextUnit());

    public bool NextChance(double probability) => probability > 0 && NextUnit() < probability;

    public double NextGaussian() => Math.Sqrt(-2 * Math.Log(1 - NextUnit())) * Math.Cos(Math.Tau * NextUnit());
}
