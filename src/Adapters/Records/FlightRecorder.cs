using System.Buffers;
using System.Buffers.Binary;
using System.Text.Json;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Records;

/// <summary>
/// The record of one boot of an agent. The mission's thread only fills buffers; <see cref="Flush"/> does the writing.
/// </summary>
internal sealed class FlightRecorder : IDisposable
{
    private const int ReserveBytes = 2 << 20;
    private readonly RecordFolder _folder;
    private readonly string _path;
    private readonly LogFile _events;
    private readonly LogFile _inputs;
    private readonly LogFile _tlog;

    // The date is read once, so that a clock set in mid-flight cannot bend the .tlog's time line.
    private readonly long _originUs;

    private volatile string? _saveError;

    public FlightRecorder(RecordFolder folder, Fleet fleet, BootInfo boot, double nowS, RecentFrames? frames)
    {
        long limitBytes = fleet.RecordsLimitMb * (1L << 20);
        (_folder, _path) = (folder, folder.BeginRecord(limitBytes / 2));
        Maps = new MapStore(folder, _path);
        _originUs = (DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() * 1000) - (long)(nowS * 1e6);
        File.WriteAllText(Path.Combine(_path, RecordFolder.FleetName), TomlText.Of(fleet.InForce));
        _events = new LogFile(Path.Combine(_path, RecordFolder.EventsName), limitBytes / 10);
        _inputs = new LogFile(Path.Combine(_path, RecordFolder.InputsName), limitBytes / 5);
        _tlog = new LogFile(Path.Combine(_path, RecordFolder.TlogName), limitBytes * 3 / 20);
        Crops = new CropStore(Path.Combine(_path, RecordFolder.CropsName), limitBytes / 20, frames);
        File.Delete(ReservePath);
        File.OpenHandle(ReservePath, FileMode.Create, FileAccess.Write, preallocationSize: ReserveBytes).Dispose();

        var first = new ArrayBufferWriter<byte>();
        InputBatch.Append(
            first,
            InputKind.Boot,
            nowS,
            JsonSerializer.SerializeToUtf8Bytes(
                boot with
                {
                    FusesMultiplyAdd = Arithmetic.FusesMultiplyAdd,
                },
                RecordJson.Default.BootInfo
            )
        );
        _inputs.Append(InputLog.Magic, first.WrittenSpan);
    }

    public MapStore Maps { get; }

    public CropStore Crops { get; }

    public long Bytes => _events.Bytes + _inputs.Bytes + _tlog.Bytes + Crops.Bytes;

    public string? Error => _saveError ?? _inputs.Error ?? _tlog.Error ?? _events.Error;

    /// <summary>Space held back, so that the map can still be saved once the logs have filled the disk.</summary>
    private string ReservePath => Path.Combine(_folder.Path, ".reserve");

    public void AppendInputs(ReadOnlySpan<byte> batch)
    {
        _inputs.Append(batch);
        var inputs = new InputBatch(batch);
        while (inputs.TryRead(out InputKind kind, out double timeS, out ReadOnlySpan<byte> payload))
        {
            if (kind == InputKind.Mavlink)
            {
                AppendFrame(payload, timeS);
            }
        }
    }

    public void AppendFrame(ReadOnlySpan<byte> frame, double timeS)
    {
        Span<byte> stamp = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(stamp, _originUs + (long)(timeS * 1e6));
        _tlog.Append(stamp, frame);
    }

    public void AppendEvent(FlightEvent flightEvent) =>
        _events.Append(JsonSerializer.SerializeToUtf8Bytes(flightEvent, MissionJson.Default.FlightEvent), "\n"u8);

    public void Flush(bool toDisk)
    {
        // Inputs go first, so that every recorded decision has the inputs that led to it.
        _inputs.Flush(toDisk);
        _events.Flush(toDisk);
        _tlog.Flush(toDisk);
        FlushMaps();
        Crops.Flush();
    }

    public void Dispose()
    {
        Flush(toDisk: true);
        _events.Dispose();
        _inputs.Dispose();
        _tlog.Dispose();
        DropReserve();
    }

    private void FlushMaps()
    {
        try
        {
            if (Maps.Flush())
            {
                _saveError = null;
            }
        }
        catch (Exception error)
        {
            _saveError = $"the map cannot be saved: {error.Message.Split(" : ")[0]}";

            // The logs and crops must not take the space that this frees.
            _events.End(_saveError);
            _inputs.End(_saveError);
            _tlog.End(_saveError);
            Crops.End();
            DropReserve();
        }
    }

    private void DropReserve()
    {
        try
        {
            File.Delete(ReservePath);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A disk that has gone read-only has no space to give.
        }
    }
}
