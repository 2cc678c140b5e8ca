using System.Runtime.InteropServices;
using System.Text.Json;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>
/// Comes before the status, for a peer whose release reads findings. Findings travel in one message with the looks that
/// they qualify, so nobody holds a craft's looks without its warnings. docs/wire-format.md is the specification.
/// </summary>
/// <param name="Held">How much of the receiver's log the sender has.</param>
/// <param name="Version">The length of the sender's log, of which the part from <paramref name="From"/> follows.</param>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct FindingsHeader(uint Held, uint Version, uint Digest, uint From, ushort JsonBytes)
{
    public const int Bytes = 18;

    // What is left of a message beside a status with all its entries, with room to spare.
    private const int MaxJsonBytes = 6000;
    private const int MostFindings = 32;

    /// <returns>As many of the findings as one message can carry, and how many that is.</returns>
    public static (byte[] Json, int Count) Pack(ReadOnlySpan<Finding> findings)
    {
        for (int count = Math.Min(findings.Length, MostFindings); count > 0; count /= 2)
        {
            if (
                JsonSerializer.SerializeToUtf8Bytes([.. findings[..count]], MissionJson.Default.FindingArray) is
                { Length: <= MaxJsonBytes } json
            )
            {
                return (json, count);
            }
        }

        return ([], 0);
    }

    /// <param name="status">The rest of the body, which is a plain status.</param>
    public static bool TryRead(
        ReadOnlySpan<byte> body,
        out FindingsHeader header,
        out Finding?[] findings,
        out ReadOnlySpan<byte> status
    )
    {
        findings = [];
        status = default;
        if (!MemoryMarshal.TryRead(body, out header) || body.Length < Bytes + header.JsonBytes)
        {
            return false;
        }

        try
        {
            findings =
                header.JsonBytes == 0
                    ? []
                    : JsonSerializer.Deserialize(body.Slice(Bytes, header.JsonBytes), MissionJson.Default.FindingArray)
                        ?? [];
        }
        catch (JsonException)
        {
            return false;
        }

        status = body[(Bytes + header.JsonBytes)..];
        return (long)header.From + findings.Length <= header.Version;
    }
}
