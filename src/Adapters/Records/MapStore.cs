using System.Text;
using System.Text.Json;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Records;

/// <summary>Saves and recalls maps in the order asked, and saves the calibration. The mission's thread only queues; <see cref="Flush"/> does the rest.</summary>
/// <param name="recordPath">The present record, which gets a copy of each map.</param>
internal sealed class MapStore(RecordFolder folder, string recordPath)
{
    private readonly Lock _lock = new();
    private readonly List<Request> _requests = [];
    private (uint Run, uint Mission, uint Grid)? _onDisk;
    private SavedCalibration? _calibration;

    public void Save(SavedMap map)
    {
        lock (_lock)
        {
            // A newer state of the same survey holds all that the older did.
            if (_requests is [.., { Map: { } waiting }] && waiting.RunId == map.RunId)
            {
                _requests.RemoveAt(_requests.Count - 1);
            }

            _requests.Add(new Request(map.RunId, map, null));
        }
    }

    public void Save(SavedCalibration calibration) => Volatile.Write(ref _calibration, calibration);

    public void Recall(uint runId, Action<RecalledMap> answer)
    {
        lock (_lock)
        {
            _requests.Add(new Request(runId, null, answer));
        }
    }

    /// <summary>What fails throws, and is tried again by the next call.</summary>
    /// <returns>Whether there was anything to do.</returns>
    public bool Flush()
    {
        Request[] due;
        lock (_lock)
        {
            due = [.. _requests];
        }

        foreach (Request request in due)
        {
            if (request.Map is { } map)
            {
                Write(map);
            }

            request.Answer?.Invoke(new RecalledMap(request.RunId, ReadKept(request.RunId)));
            lock (_lock)
            {
                _requests.RemoveAll(each => ReferenceEquals(each, request));
            }
        }

        SavedCalibration? calibration = Volatile.Read(ref _calibration);
        if (calibration is not null)
        {
            string json = JsonSerializer.Serialize(calibration, MissionJson.Default.SavedCalibration);
            AtomicFile.Write(folder.CalibrationPath, Encoding.UTF8.GetBytes(json + "\n"));
            Interlocked.CompareExchange(ref _calibration, null, calibration);
        }

        return due.Length > 0 || calibration is not null;
    }

    /// <summary>
    /// Keeps a copy of the current map first, since the survey that is asked for may still be the current one.
    /// </summary>
    private SavedMap? ReadKept(uint runId)
    {
        folder.KeepMap(unless: null);
        return folder.ReadKept(runId);
    }

    private void Write(SavedMap map)
    {
        (uint, uint, uint) survey = (map.RunId, map.MissionId, map.GridId);
        if (_onDisk != survey)
        {
            folder.KeepMap(unless: survey);
        }

        byte[] json = Encoding.UTF8.GetBytes(JsonSerializer.Serialize(map, MissionJson.Default.SavedMap) + "\n");
        AtomicFile.Write(folder.MapPath, json);
        _onDisk = survey;
        AtomicFile.Write(Path.Combine(recordPath, $"map-{map.RunId:x8}.json"), json);
    }

    private sealed record Request(uint RunId, SavedMap? Map, Action<RecalledMap>? Answer);
}
