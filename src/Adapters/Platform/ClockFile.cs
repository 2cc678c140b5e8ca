using System.IO.MemoryMappedFiles;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Platform;

/// <summary>
/// A simulator's time, in memory that the programs of one flight share. A file reaches across network namespaces,
/// and unlike a message it cannot arrive after the telemetry that it dates.
/// </summary>
internal sealed class ClockFile : IDisposable
{
    private const int Bytes = 32;

    // "OCCLOCK1": the last letter is the format's version.
    private const long Magic = 0x314B434F4C43434F;
    private const int OwnerAt = 8,
        ScaleAt = 16,
        TimeAt = 24;
    private readonly MemoryMappedViewAccessor _view;
    private readonly string? _ownedPath;

    private ClockFile(FileStream file, bool isOwner)
    {
        MemoryMappedFileAccess access = isOwner ? MemoryMappedFileAccess.ReadWrite : MemoryMappedFileAccess.Read;
        using var map = MemoryMappedFile.CreateFromFile(
            file,
            null,
            0,
            access,
            HandleInheritability.None,
            leaveOpen: true
        );
        _view = map.CreateViewAccessor(0, Bytes, access);
        _ownedPath = isOwner ? file.Name : null;
    }

    /// <summary>The most simulated seconds that pass in a real one.</summary>
    public double Scale => _view.ReadDouble(ScaleAt);

    public double TimeS
    {
        get => _view.ReadDouble(TimeAt);
        set => _view.Write(TimeAt, value);
    }

    /// <summary>Whether its simulator still runs.</summary>
    public bool IsKept => Directory.Exists($"/proc/{_view.ReadInt64(OwnerAt)}");

    /// <summary>Each simulated fleet has a key of its own, and its clock lies beside that.</summary>
    public static string PathFor(Fleet fleet) => Path.ChangeExtension(fleet.Mesh.KeyPath, "clock");

    public static ClockFile Create(string path, double scale)
    {
        File.Delete(path);
        using var file = new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.ReadWrite);
        file.SetLength(Bytes);
        var clock = new ClockFile(file, isOwner: true);
        clock._view.Write(OwnerAt, (long)Environment.ProcessId);
        clock._view.Write(ScaleAt, scale);
        clock._view.Write(0, Magic);
        return clock;
    }

    /// <returns>Null unless the file is the clock of a simulator that is running.</returns>
    public static ClockFile? Open(string path)
    {
        if (new FileInfo(path) is not { Exists: true, Length: Bytes })
        {
            return null;
        }

        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        var clock = new ClockFile(file, isOwner: false);
        if (clock._view.ReadInt64(0) == Magic && clock.IsKept)
        {
            return clock;
        }

        clock.Dispose();
        return null;
    }

    public void Dispose()
    {
        if (_ownedPath is not null)
        {
            _view.Write(OwnerAt, 0L);
            File.Delete(_ownedPath);
        }

        _view.Dispose();
    }
}
