using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Tests;

public class StoredFormatTests
{
    [Fact]
    public void The_fleet_file_map_events_and_inputs_of_format_1_open_whole()
    {
        FlightRecord record = Assert.Single(FlightRecord.FindAll(Paths.Data("format-1"), Assert.Fail));
        Assert.Equal(0, record.DamagedLines);
        Assert.Contains(record.Events, each => each.SetpointMS is not null);
        Assert.Equal([2, 3], record.Events.SelectMany(each => each.Occupied ?? []).Order());

        SavedMap map = RecordFolder.ReadMap(Paths.Data("format-1/robot-1/map.json"));
        Assert.Equal([2, 3], map.Occupied);
        Assert.Equal((record.Fleet.Identity.MissionId, record.Fleet.Identity.GridId), (map.MissionId, map.GridId));

        byte[] bytes = File.ReadAllBytes(Path.Combine(record.Folder, RecordFolder.InputsName));
        Assert.True(bytes.AsSpan().StartsWith(FlightRecorder.InputsMagic));
        var inputs = new InputBatch(bytes.AsSpan(FlightRecorder.InputsMagic.Length));
        HashSet<InputKind> kinds = [];
        while (inputs.TryRead(out InputKind kind, out _, out _))
        {
            kinds.Add(kind);
        }

        Assert.True(inputs.Rest.IsEmpty);
        Assert.Superset(new HashSet<InputKind> { InputKind.Boot, InputKind.Mavlink }, kinds);
    }
}
