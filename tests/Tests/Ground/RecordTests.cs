using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public sealed class RecordTests : IDisposable
{
    internal const string Recommended =
        "walk = \"informed\"\nfusion = \"evidence\"\nrange = \"mesh\"\nsensing = \"footprint\"";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Records_whose_clocks_differ_are_put_on_one_time_line()
    {
        Fly(Fleets.Text(mission: Recommended, side: 8), "late-start@7:2");
        double StartOfSecondS() =>
            RecordedRun
                .Gather(_folder.Path, null)
                .Robots[1]
                .Events.First(each => each.Phase == FlightPhase.Arming)
                .TimeS;
        double beforeS = StartOfSecondS();

        // As if robot 2 had been switched on 1,000 s earlier.
        Shift("robot-2/0002/events.jsonl", "time_s");
        Shift("robot-1/0001/events.jsonl", "peer_time_s");

        Assert.InRange(beforeS, 7, 15);
        Assert.Equal(beforeS, StartOfSecondS(), 0.01);
    }

    [Fact]
    public void The_maps_are_exported_and_text_stays_text_in_csv()
    {
        Fly(
            Fleets.Text(
                mission: Recommended,
                grid: "frame = \"global\"\nlatitude_deg = 45\nlongitude_deg = 10\nheading_deg = 90\nkeep_out = [16]",
                robot: "name = '=HYPERLINK(\"x\",\"y\")'"
            )
        );

        Programs.Ground("report", _folder.Path).Expect(0);

        Assert.Matches(
            "^1,\"'=HYPERLINK\\(\"\"x\"\",\"\"y\"\"\\)\",2,0.7,0,occupied,0.99+[0-9]*,0.18181818[0-9],2,[12 ]+$",
            File.ReadAllLines(_folder["maps/robot-1.csv"])[2]
        );
        Assert.DoesNotContain(",\"=", File.ReadAllText(_folder["events.csv"]));
        Assert.Equal([2, 9], JsonNode.Parse(File.ReadAllText(_folder["maps/robot-2.json"]))["occupied"].Ints());
        Assert.Equal(
            [254, 254, 254, 205, 0, 254, 254, 254, 254, 254, 254, 254, 254, 0, 254, 254],
            ImageFile.Load(_folder["maps/robot-1.pgm"]).Pixels
        );
        Assert.Contains("origin: [-0.35, -0.35, 0.0]", File.ReadAllText(_folder["maps/robot-1.yaml"]));

        // With the y axis to the east, node 9 is 1.4 m east of node 1.
        JsonNode place = JsonNode.Parse(File.ReadAllText(_folder["maps/robot-1.geojson"]))["features"][8]["geometry"][
            "coordinates"
        ];
        Assert.Equal([10 + (1.4 / 78_847), 45], place.AsArray().Select(value => (double)value), (a, b) =>
            Math.Abs(a - b) < 2e-8
        );
    }

    [Fact]
    public void Pythons_csv_reads_the_series_as_numbers_on_one_clock_and_a_lost_craft_has_none()
    {
        Fly(Fleets.Text(mission: Recommended, side: 8), "agent-kill@12:2");
        Programs.Ground("report", _folder.Path).Expect(0);
        const string Script = """
            import csv, json, sys
            read = lambda name: list(csv.DictReader(open(f"{sys.argv[1]}/{name}.csv")))
            tracks, progress = ([{key: float(cell) for key, cell in row.items()} for row in read(name)] for name in ("tracks", "progress"))
            times = [row["time_s"] for row in tracks]
            print(times == sorted(set(times)) == [row["time_s"] for row in progress], sorted(row["id"] for row in read("markers")))
            print(round(max(row["robot1_z_m"] for row in tracks)), tracks[-1]["robot2_z_m"], progress[0]["robot1_unknown_nodes"], progress[-1]["robot1_markers"])
            """;

        Assert.Equal(
            "True ['2', '9']\n1 nan 64.0 2.0\n",
            Programs.Run("/usr/bin/python3", "-c", Script, _folder.Path).Expect(0).Output
        );
    }

    [Fact]
    public void The_oldest_records_make_room_and_a_report_takes_the_last_run()
    {
        Fly(Fleets.Text(robots: 1, mission: Recommended));
        VirtualRig.Fly(
            Fleets.Flight(Fleets.Text(robots: 1, mission: Recommended), seed: 2, features: [5]) with
            {
                OutFolder = _folder.Path,
            }
        );
        Assert.Contains("Choose one with --run", Programs.Ground("report", _folder.Path).Expect(0).Errors);
        Assert.Equal([5], JsonNode.Parse(File.ReadAllText(_folder["maps/robot-1.json"]))["occupied"].Ints());

        var records = new RecordFolder(_folder.Path, 1);
        records.BeginRecord(
            budgetBytes: new DirectoryInfo(_folder["robot-1/0002"]).GetFiles().Sum(file => file.Length) + 10
        );
        Assert.Equal(["0002", "0003"], records.Records().Select(record => record.Name));
    }

    [Fact]
    public void However_long_a_craft_stands_powered_its_idle_records_evict_no_flight()
    {
        Fly(Fleets.Text(robots: 1, mission: Recommended));
        var records = new RecordFolder(_folder.Path, 1);
        long SizeOf(string name) => new DirectoryInfo(_folder[$"robot-1/{name}"]).GetFiles().Sum(file => file.Length);
        void StandIdle() =>
            new Trial(Fleets.Flight(Fleets.Text(robots: 1)) with { OutFolder = _folder.Path }).Dispose();
        Enumerable.Range(0, 3).ToList().ForEach(_ => StandIdle());
        Fly(Fleets.Text(robots: 1, mission: Recommended));
        StandIdle();

        records.BeginRecord(budgetBytes: SizeOf("0001") + SizeOf("0005") + SizeOf("0006"));
        Assert.Equal(["0001", "0005", "0006", "0007"], records.Records().Select(record => record.Name));

        records.BeginRecord(budgetBytes: SizeOf("0005"));
        Assert.Equal(["0005", "0008"], records.Records().Select(record => record.Name));
    }

    private FlightResult Fly(string fleet, params string[] faults) =>
        VirtualRig.Fly(Fleets.Flight(fleet, features: [2, 9], faults: faults) with { OutFolder = _folder.Path });

    private void Shift(string file, string field) =>
        File.WriteAllLines(
            _folder[file],
            File.ReadAllLines(_folder[file])
                .Select(line =>
                {
                    JsonNode json = JsonNode.Parse(line);
                    if (json[field] is { } value)
                    {
                        json[field] = (double)value + 1000;
                    }

                    return json.ToJsonString();
                })
        );
}
