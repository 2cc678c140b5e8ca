using System.Buffers;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Platform;

/// <summary>Carries inputs from the adapters' threads to the mission's. Bounded, and it never makes a sender wait.</summary>
internal sealed class Inbox(IClock clock)
{
    private const int MaxBytes = 1 << 20;
    private readonly Lock _lock = new();
    private ArrayBufferWriter<byte> _filling = new();
    private ArrayBufferWriter<byte> _draining = new();

    public void Post(InputKind kind, ReadOnlySpan<byte> payload = default)
    {
        // Peers may fill only a part, so that they can never crowd out telemetry.
        int limit =
            kind == InputKind.Peer ? MaxBytes / 4
            : payload.IsEmpty ? int.MaxValue
            : MaxBytes;
        lock (_lock)
        {
            if (_filling.WrittenCount < limit)
            {
                InputBatch.Append(_filling, kind, clock.NowS, payload);
            }
        }
    }

    /// <summary>Everything posted so far, and then a tick. Valid until the next call.</summary>
    public ReadOnlySpan<byte> DrainWithTick()
    {
        lock (_lock)
        {
            InputBatch.Append(_filling, InputKind.Tick, clock.NowS, default);
            (_filling, _draining) = (_draining, _filling);
            _filling.ResetWrittenCount();
        }

        return _draining.WrittenSpan;
    }
}
