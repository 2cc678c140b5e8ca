using System.Buffers;

namespace OnboardConsensus.Adapters.Records;

/// <summary>An append-only file whose writer never waits for the disk. It ends for good at the first gap, so what it holds is always a true prefix.</summary>
internal sealed class LogFile(string path, long maxBytes) : IDisposable
{
    private const int MaxPendingBytes = 8 << 20;
    private readonly FileStream _file = new(
        path,
        FileMode.CreateNew,
        FileAccess.Write,
        FileShare.ReadWrite | FileShare.Delete,
        bufferSize: 0
    );
    private readonly Lock _lock = new();
    private ArrayBufferWriter<byte> _pending = new();
    private ArrayBufferWriter<byte> _writing = new();

    public long Bytes { get; private set; }

    /// <summary>Why the file has ended, or null.</summary>
    public string? Error { get; private set; }

    public void Append(ReadOnlySpan<byte> first, ReadOnlySpan<byte> second = default)
    {
        lock (_lock)
        {
            Error ??=
                Bytes > maxBytes ? "the record has reached its size limit"
                : _pending.WrittenCount > MaxPendingBytes ? "the disk cannot keep up"
                : null;
            if (Error is null)
            {
                _pending.Write(first);
                _pending.Write(second);
                Bytes += first.Length + second.Length;
            }
        }
    }

    public void End(string reason)
    {
        lock (_lock)
        {
            Error ??= reason;
            _pending.ResetWrittenCount();
        }
    }

    /// <summary>From one thread only.</summary>
    public void Flush(bool toDisk)
    {
        lock (_lock)
        {
            (_pending, _writing) = (_writing, _pending);
        }

        try
        {
            _file.Write(_writing.WrittenSpan);
            _file.Flush(toDisk);
        }
        catch (Exception error)
        {
            // Not only IOException: a limit on file size gives ArgumentOutOfRangeException, for one.
            End(error.Message.Split(" : ")[0]);
        }

        _writing.ResetWrittenCount();
    }

    public void Dispose() => _file.Dispose();
}
