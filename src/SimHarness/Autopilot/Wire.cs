using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>What a faulty cable does to the bytes between an autopilot and its agent.</summary>
internal sealed class Wire(SeededRandom random)
{
    private const double NoisePerByte = 0.004;
    private readonly byte[] _damaged = new byte[8192];

    public bool Unplugged { get; set; }

    public bool Noisy { get; set; }

    public bool LosesAcks { get; set; }

    public bool LosesCommands { get; set; }

    /// <summary>For one whole frame from the agent.</summary>
    public ReadOnlySpan<byte> CarryRequest(ReadOnlySpan<byte> frame) =>
        LosesCommands && new MavlinkFrame(frame).MessageId == CommandLong.Info.Id ? [] : Carry(frame);

    /// <summary>For one whole frame from the autopilot.</summary>
    public ReadOnlySpan<byte> CarryFrame(ReadOnlySpan<byte> frame) =>
        LosesAcks && new MavlinkFrame(frame).MessageId == CommandAck.Info.Id ? [] : Carry(frame);

    /// <returns>What arrives, valid until the next call.</returns>
    public ReadOnlySpan<byte> Carry(ReadOnlySpan<byte> bytes)
    {
        if (Unplugged || !Noisy)
        {
            return Unplugged ? [] : bytes;
        }

        for (int index = 0; index < bytes.Length; index++)
        {
            _damaged[index] = random.NextChance(NoisePerByte) ? (byte)random.NextBits() : bytes[index];
        }

        return _damaged.AsSpan(0, bytes.Length);
    }
}
