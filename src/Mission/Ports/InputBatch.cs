using System.Buffers;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Mission.Ports;

/// <summary>Inputs laid end to end, each behind its kind, time and length. The mission's queue and its record share this form.</summary>
internal ref struct InputBatch(ReadOnlySpan<byte> bytes)
{
    public const int HeaderBytes = 13;

    /// <summary>The time from one batch to the next. Each ends with a tick.</summary>
    public const double TickS = 0.05;

    /// <summary>What has not been read: after the last input, a torn one or nothing.</summary>
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    public static void Append(IBufferWriter<byte> batch, InputKind kind, double timeS, ReadOnlySpan<byte> payload)
    {
        MemoryMarshal.Write(batch.GetSpan(HeaderBytes), new Header(kind, timeS, payload.Length));
        batch.Advance(HeaderBytes);
        batch.Write(payload);
    }

    public bool TryRead(out InputKind kind, out double timeS, out ReadOnlySpan<byte> payload)
    {
        bool whole = MemoryMarshal.TryRead(Rest, out Header header) && Enum.IsDefined(header.Kind) && (uint)header.Length <= Rest.Length - HeaderBytes;
        (kind, timeS) = (header.Kind, header.TimeS);
        payload = whole ? Rest.Slice(HeaderBytes, header.Length) : default;
        Rest = whole ? Rest[(HeaderBytes + header.Length)..] : Rest;
        return whole;
    }

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    private readonly record struct Header(InputKind Kind, double TimeS, int Length);
}
