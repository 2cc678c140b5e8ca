using System.Text.Json.Nodes;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Every way of starting, against real agents and their disks.</summary>
[Collection(nameof(RealTime))]
public sealed class LiveSurveyTests : IDisposable
{
    private readonly LiveFleet _fleet = new(
        Fleets.Flight(
            Fleets.Text(
                side: 14,
                mission: $"{RecordTests.Recommended}\nstart = \"offboard\"",
                more: "[gpio]\nbutton_pin = 22\n[camera]\nwidth_px = 400\nheight_px = 300"
            ),
            faults: "late-start@0:2"
        ) with
        {
            Speed = 6,
        }
    );

    public void Dispose() => _fleet.Dispose();

    [Fact]
    public void No_way_of_starting_loses_a_map()
    {
        AwaitReady(1);
        Assert.Contains(
            "Robot 2 has not said that it is ready",
            Ground("start", "--yes", "--timeout", "0.5").Expect(1).Errors
        );
        Assert.DoesNotContain("command start", _fleet.Log());
        Ground("start", "--yes", "--robot", "1").Expect(0);
        Programs.Await(() => _fleet.Rig.ViewOf(0).Decided.Count > 6, "a part of the map");
        Land(1);
        SavedMap first = Saved(1);

        // A spare craft, with no map.
        Restart(2);
        Ground("start", "--continue", "--yes", "--robot", "2").Expect(0);
        AwaitEverywhere(first);
        Land(2);

        // The button, after a change of battery.
        Restart(1);
        File.WriteAllText(_fleet.Folder["gpio-1/22"], "0");
        Programs.Await(() => Craft(1).Truth.HeightM > 0.1, "the button's start");
        File.WriteAllText(_fleet.Folder["gpio-1/22"], "1");
        AwaitEverywhere(first);
        Land(1);

        HandOver(2);
        AwaitEverywhere(first);
        Land(2);

        // A new survey, which PX4 first refuses.
        void Refuse() => Craft(1).Px4.Commander.Defect = new("check_system_safety_button", Component: 20);
        Craft(1).Px4.Commander.SetpointReceived += Refuse;
        JsonNode refused = Ground("start", "--yes", "--robot", "1", "--json").Expect(1).Json;
        Assert.Equal("not_started", (string)refused["result"]);
        Assert.Contains("PX4 refused", (string)refused["failures"][0]);
        AwaitEverywhere(first);
        Craft(1).Px4.Commander.SetpointReceived -= Refuse;
        Craft(1).Px4.Commander.Defect = null;
        AwaitReady(1);
        string run = $"{first.RunId:x8}";
        Assert.Contains($"start --run {run}", Ground("start", "--yes", "--robot", "1").Expect(0).Errors);
        Land(1);
        Assert.All([1, 2], id => Assert.NotEqual(first.RunId, Saved(id).RunId));

        Restart(1);
        Assert.Contains($"Survey {run} is kept", Ground("status").Expect(0).Output);
        Assert.Contains(run, Ground("start", "--run", "12345678", "--yes").Expect(1).Errors);
        Ground("start", "--run", run, "--yes", "--robot", "1").Expect(0);
        AwaitEverywhere(first);
    }

    private SimulatedCraft Craft(int id) => (SimulatedCraft)_fleet.Rig.Crafts[id - 1];

    private Outcome Ground(params string[] words) => Programs.Ground([.. words, "--config", _fleet.Rig.FleetPath]);

    private SavedMap Saved(int id) => _fleet.Rig.Agents[id - 1].ReadSavedMap();

    private void AwaitReady(int id) => Programs.Await(() => _fleet.Rig.ViewOf(id - 1).Ready, $"robot {id}'s preflight");

    private void AwaitEverywhere(SavedMap map) =>
        Programs.Await(
            () =>
                Enumerable
                    .Range(1, 2)
                    .Select(Saved)
                    .All(now =>
                        now?.RunId == map.RunId
                        && !map.Entries.Select(row => row[0]).Except(now.Entries.Select(row => row[0])).Any()
                    ),
            "the survey to be on both disks"
        );

    private void Land(byte id)
    {
        _fleet.Rig.Command(CommandKind.Land, [id]);
        _fleet.AwaitPhase(FlightPhase.Landed, id);
        AwaitReady(id);
        Programs.Await(() => Saved(id).Anchor is null, "the landing to be saved");
    }

    private void Restart(int id)
    {
        _fleet.OnWorldThread(() => Craft(id).Px4.Reboot());
        _fleet.Restart(id);
        AwaitReady(id);
    }

    private void HandOver(byte id)
    {
        void Send(CommandLong command) => Craft(id).FromGround(ScriptedPilot.NewWriter().Write(command));
        _fleet.OnWorldThread(() =>
        {
            Send(Mav.SetModeCommand(id, Px4Mode.Position));
            Send(Mav.Command(id, MavCommand.ArmDisarm, 1));
            Craft(id).Transmitter.Throttle = 630;
        });
        Programs.Await(() => Craft(id).Truth.HeightM > 0.4, "the pilot's take-off");
        Craft(id).Transmitter.Throttle = Transmitter.Centred;
        Programs.Await(
            () =>
            {
                _fleet.OnWorldThread(() => Send(Mav.SetModeCommand(id, Px4Mode.Offboard)));
                return _fleet.Log(id).Contains("the pilot selected Offboard");
            },
            "the hand-over"
        );
    }
}
