using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.Playwright;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;
using static Microsoft.Playwright.Assertions;

namespace OnboardConsensus.Tests;

[Collection(nameof(RealTime))]
public sealed class LivePageTests : BrowserTest
{
    [Fact]
    public async Task An_operator_starts_holds_resumes_and_lands_a_fleet_and_sees_a_killed_agent_go_stale()
    {
        using LiveFleet fleet = new LiveFleet(
            Fleets.Flight(
                Fleets.Text(robot: $"name = \"{Markup}\"", more: "[camera]\nrate_hz = 10"),
                features: [.. Enumerable.Range(1, 16)]
            ) with
            {
                Speed = 2,
            }
        ).Ready();
        using Child station = Watch(fleet, out string url);
        await Page.AddInitScriptAsync(
            "const start = OscillatorNode.prototype.start; OscillatorNode.prototype.start = function (at) { window.hasSounded = true; start.call(this, at); };"
        );
        await Page.GotoAsync(url);
        await Expect(Craft(1).Locator(".name")).ToHaveTextAsync(Markup);

        fleet.Rig.Crafts[1].Camera = CameraCondition.Gone;
        await Expect(Craft(2)).ToContainTextAsync("Check the cable");
        await Expect(Button("Start all")).ToBeDisabledAsync();
        Assert.Contains("camera:", Programs.Ground("start", "--config", fleet.Rig.FleetPath).Expect(1).Output);
        fleet.Rig.Crafts[1].Camera = CameraCondition.Working;

        await Button("Start all").ClickAsync();
        await Button("Cancel").ClickAsync();
        await Button("Start all").ClickAsync();
        Assert.DoesNotContain("command start", fleet.Log());
        await Button("Arm and take off").ClickAsync();
        await Expect(Page.Locator("#answers")).ToContainTextAsync("START ✓ acknowledged by 1, 2");
        await Expect(Page.Locator(".state")).ToHaveTextAsync(["surveying", "surveying"]);

        await Button("Camera and checks of robot 2").ClickAsync();
        await Expect(Craft(2)).ToContainTextAsync("In view: marker id");
        await Button("Hold all").ClickAsync();
        await Expect(Page.Locator(".state")).ToHaveTextAsync(["holding", "holding"]);
        Assert.Equal(
            ["holding", "holding"],
            Programs
                .Ground("status", "--config", fleet.Rig.FleetPath, "--json")
                .Expect(0)
                .Lines.Select(line => (string)line["state"])
        );
        await Button("Resume robot 2").ClickAsync();
        await Expect(Page.Locator(".state")).ToHaveTextAsync(["holding", "surveying"]);

        var warning = new Statustext { Severity = 2 };
        MavlinkText.Write(Markup, warning.Text);
        fleet.OnWorldThread(() => ((SimulatedCraft)fleet.Rig.Crafts[1]).Px4.Send(warning));
        await Expect(Craft(2)).ToContainTextAsync($"PX4: {Markup}");

        await Expect(Page.Locator("#clock")).ToContainTextAsync(new Regex("flown.*9:.. left"));
        await Expect(Page.Locator("#log")).ToContainTextAsync("sent hold to robot 1, 2");
        Assert.False(await Page.EvaluateAsync<bool>("window.hasSounded === true"));

        fleet.Rig.Disturb(0, FaultKind.AgentKill, active: true);
        await Expect(Page).ToHaveTitleAsync("⚠ Robot 1 is lost");
        Assert.True(await Page.EvaluateAsync<bool>("window.hasSounded"));
        await Button("Silence").ClickAsync();
        await Expect(Button("Silence")).ToBeHiddenAsync();
        await Expect(Craft(1)).ToHaveClassAsync(new Regex("stale"));
        await Expect(Craft(1)).ToContainTextAsync("was holding");
        await Button("Return robot 1").ClickAsync();
        await Expect(Page.Locator("#answers")).ToContainTextAsync("✕ NO ANSWER: 1");
        await Button("Land here robot 2").ClickAsync();
        await Expect(Page.Locator("#answers")).ToContainTextAsync("LAND HERE");
        await Expect(Craft(2).Locator(".state")).ToHaveTextAsync("landed");
        Assert.Contains("command land_here", fleet.Log(2));
        Assert.True(fleet.Rig.Crafts[1].Truth.Landed);
        Assert.Contains(
            Markup[..8],
            Programs.Ground("status", "--config", fleet.Rig.FleetPath, "--timeout", "2").Expect(1).Output
        );
        await Expect(Page.Locator("img")).ToHaveCountAsync(0);

        await Button("Robot 2 stands on its pad").ClickAsync();
        await Expect(Page.Locator("#answers")).ToContainTextAsync("ON ITS PAD ✓");
        await Button("Start robot 2").ClickAsync();
        await Button("Continue").ClickAsync();
        await Expect(Page.Locator("#answers")).ToContainTextAsync("CONTINUE ✓");
        Assert.Contains("command continue: accepted", fleet.Log(2));
    }

    [Fact]
    public async Task With_the_ground_station_closed_the_fleet_finishes_and_its_records_replay_and_report()
    {
        using LiveFleet fleet = new LiveFleet(
            Fleets.Flight(
                Fleets.Text(
                    side: 6,
                    mission: RecordTests.Recommended,
                    robot: $"name = \"{Markup}\"",
                    more: "[markers]\non_pads = true"
                ),
                features: [8, 29]
            ) with
            {
                Speed = 2,
            }
        ).Ready();
        using (Child station = Watch(fleet, out string url))
        {
            await Page.GotoAsync(url);

            // Start all goes to the craft that are heard, and a new station hears them one by one.
            await Expect(Page.Locator("#tally")).ToContainTextAsync("2 ready");
            await Button("Start all").ClickAsync();
            await Button("Arm and take off").ClickAsync();
            await Expect(Craft(1).Locator(".state")).ToHaveTextAsync("surveying");
        }

        await Expect(Page.Locator("#offline")).ToContainTextAsync("STALE");
        fleet.AwaitPhase(FlightPhase.Landed, 1);
        fleet.AwaitPhase(FlightPhase.Landed, 2);
        Assert.All(new[] { 1, 2 }, id => Assert.Contains("returning: the map is complete", fleet.Log(id)));
        Assert.Matches(
            @"Robot 2's calibration is verified: latency_s 0\.\d+ ± ",
            Programs.Ground("status", "--config", fleet.Rig.FleetPath).Output
        );
        Assert.NotNull(new RecordFolder(fleet.Folder.Path, 1).ReadCalibration(Assert.Fail));
        fleet.Rig.Agents.ToList().ForEach(agent => agent.Child.Send(Signal.Terminate));
        Programs.Await(() => fleet.Rig.Agents.All(agent => agent.Child.ExitCode == 0), "the agents to stop");
        Assert.All(Programs.Ground("replay", fleet.Folder.Path, "--json").Expect(0).Lines, replay =>
            Assert.Equal("[8,29] true", $"{replay["occupied"].ToJsonString()} {replay["map_matches"]}")
        );

        List<string> requests = [];
        await Page.GotoAsync("about:blank");
        Page.Request += (_, request) => requests.Add(request.Url);
        await Page.GotoAsync(
            $"file://{Programs.Ground("report", fleet.Folder.Path, "--features", "8,29", "--json").Expect(0).Json["report"]}"
        );
        await Expect(Page.Locator("#verdict")).ToHaveTextAsync(new Regex("Time to consensus: [0-9.]+ s, on 2 markers"));
        await Expect(Page.Locator("#maps figure").First).ToContainTextAsync($"1: {Markup}PMF 0.0952 on 2 markers");
        await Expect(Page.Locator("#calibration")).ToContainTextAsync(new Regex(@"verified.*fov_deg\d\d\.\d ± "));
        await Page.Locator("#time").FillAsync("0");
        await Expect(Page.Locator("#maps figure").First).ToContainTextAsync("PMF 0.0278 everywhere");
        Assert.Single(requests);
    }

    [Fact]
    public async Task A_suspect_map_is_called_so_with_its_cause_on_thePage_in_status_and_in_the_report()
    {
        const string Cause = "its markers read only in a mirror";
        FlightOptions flight = Fleets.Flight(
            Fleets.Text(side: 3, mission: RecordTests.Recommended, durationS: 25),
            features: [1, 4, 5, 7]
        );
        using LiveFleet fleet = new LiveFleet(
            flight with
            {
                Speed = 3,
                World = new World { Camera = new(Mirrored: true) },
            }
        ).Ready();
        using Child station = Watch(fleet, out string url);
        await Page.GotoAsync(url);
        await Expect(Page.Locator(".state")).ToHaveTextAsync(["ready", "ready"]);
        await Expect(Page.Locator("#claim")).ToBeHiddenAsync();

        fleet.Rig.Command(CommandKind.Start, [1, 2]);
        fleet.AwaitPhase(FlightPhase.Landed, 1);
        fleet.AwaitPhase(FlightPhase.Landed, 2);

        await Expect(Page.Locator("#claim.alarm")).ToContainTextAsync(Cause);
        await Expect(Page).ToHaveTitleAsync("⚠ The map is suspect");
        Assert.Matches(
            $"The map is suspect: robot .: {Cause}",
            Programs.Ground("status", "--config", fleet.Rig.FleetPath).Expect(0).Output
        );
        Assert.All(Programs.Ground("status", "--config", fleet.Rig.FleetPath, "--json").Lines, craft =>
            Assert.Equal("suspect camera_mirrored", $"{craft["verdict"]} {craft["cause"]["code"]}")
        );
        Assert.Equal(Verdict.Suspect, RecordFolder.ReadMap(fleet.Folder["robot-1/map.json"]).Verdict);
        await Page.GotoAsync("about:blank");
        await Page.GotoAsync(
            $"file://{Programs.Ground("report", fleet.Folder.Path, "--json").Expect(0).Json["report"]}"
        );
        await Expect(Page.Locator("#claim.alarm")).ToContainTextAsync(Cause);
        await Expect(Page.Locator("#warnings"))
            .ToContainTextAsync("robots 1, 2: its place and heading on the grid are unchecked");
        await Expect(Page.Locator("#outcome")).ToContainTextAsync("a suspect map calls none empty");
        await Expect(Page.Locator("#map-legend")).ToContainTextAsync("looked empty, which is in doubt");
    }

    [Fact]
    public async Task A_command_needs_the_token_and_thePages_own_origin()
    {
        using LiveFleet fleet = new LiveFleet(Fleets.Flight(Fleets.Text(robots: 1))).Ready();
        using Child station = Watch(fleet, out string url);
        (string origin, string token) = (url.Split("/#")[0], url.Split("/#")[1]);
        using var http = new HttpClient();
        async Task<HttpStatusCode> Send(string path, string withToken, string withOrigin, string host = null)
        {
            using var request = new HttpRequestMessage(
                path.Contains("command") ? HttpMethod.Post : HttpMethod.Get,
                origin + path
            )
            {
                Headers = { Host = host },
            };
            request.Headers.Add("Authorization", withToken is null ? [] : new[] { $"Bearer {withToken}" });
            request.Headers.Add("Origin", withOrigin is null ? [] : new[] { withOrigin });
            return (await http.SendAsync(request, TestContext.Current.CancellationToken)).StatusCode;
        }

        const string Start = "/api/command/start?robot=1";
        HttpStatusCode[] refused =
        [
            await Send(Start, null, origin),
            await Send(Start, new string('0', 32), origin),
            await Send(Start, token, null),
            await Send(Start, token, "http://127.0.0.1:1"),
            await Send(Start, token, "http://other.example", host: "other.example"),
            await Send("/API/state", null, null),
        ];
        await Page.GotoAsync(origin);
        await Expect(Page.Locator("#offline")).ToContainTextAsync("with its token");

        Assert.All(refused, status => Assert.Equal(HttpStatusCode.Forbidden, status));
        Assert.DoesNotContain("command", fleet.Log());
        Assert.Equal(HttpStatusCode.Accepted, await Send(Start, token, origin));
        Programs.Await(() => fleet.Log().Contains("climbing"), "the take-off");

        await Page.GotoAsync("about:blank");
        await Page.GotoAsync(url);
        fleet.OnWorldThread(() =>
            fleet.Rig.Crafts[0].FromGround(ScriptedPilot.NewWriter().Write(Mav.SetModeCommand(1, Px4Mode.Hold)))
        );
        await Expect(Page).ToHaveTitleAsync("⚠ Robot 1 is taken over");
    }

    [Fact]
    public async Task The_field_numbers_its_nodes_zooms_and_says_what_is_under_the_pointer_and_a_missing_interface_is_named()
    {
        using var folder = new TempFolder();
        string fleet = folder.Write("fleet.toml", $"{Fleets.Text(side: 32, more: "[mesh]\ninterface = \"absent0\"")}");
        Programs.Ground("keygen", fleet).Expect(0);
        using Child station = Watch(fleet, folder, out string url);
        await Page.GotoAsync(url);
        ILocator field = Page.Locator("#field > svg");

        await Expect(Page.Locator("#mesh")).ToContainTextAsync("interface absent0 does not exist on this computer");
        await Expect(field.Locator(".north")).ToBeVisibleAsync();
        await Expect(field.Locator(".node-number").GetByText("528", new() { Exact = true })).ToHaveCountAsync(0);
        for (int step = 0; step < 4; step++)
        {
            await Button("Zoom in").ClickAsync();
        }

        await field.ScrollIntoViewIfNeededAsync();
        LocatorBoundingBoxResult number = await field
            .Locator(".node-number")
            .GetByText("528", new() { Exact = true })
            .BoundingBoxAsync();
        await Page.Mouse.MoveAsync(number.X + number.Width, number.Y + number.Height);
        await Expect(Page.Locator(".readout")).ToHaveTextAsync("Node 528, none known, at x 10.5 m, y 11.2 m.");
    }

    [Fact]
    public async Task A_half_covered_marker_is_explained_on_thePage_and_in_status_and_the_agent_keeps_its_picture()
    {
        const int Node = CoveredMarkerTests.CoveredNode;
        using var folder = new TempFolder();
        using LiveFleet fleet = new LiveFleet(CoveredMarkerTests.Flight(folder) with { Speed = 4 }).Ready();
        using Child station = Watch(fleet, out string url);
        await Page.GotoAsync(url);
        await Expect(Page.Locator(".state")).ToHaveTextAsync("ready");
        await Expect(Page.Locator("#why")).ToBeHiddenAsync();

        fleet.Rig.Command(CommandKind.Start, [1]);
        fleet.AwaitPhase(FlightPhase.Landed);

        await Expect(Page.Locator("#reasons li")).ToContainTextAsync($"Node {Node}: something like a marker");
        await PointAt(Page.Locator("#field .question"));
        await Expect(Page.Locator(".readout")).ToContainTextAsync($"Node {Node}, unknown");
        Assert.Contains(
            $"Unknown at node {Node}: something like a marker",
            Programs.Ground("status", "--config", fleet.Rig.FleetPath).Expect(0).Output
        );
        JsonNode status = Programs.Ground("status", "--config", fleet.Rig.FleetPath, "--json").Expect(0).Json;
        Assert.Equal([Node], status["why_unknown"][0]["nodes"].Ints());
        Assert.Equal("marker_like", (string)status["unknown"][0]["code"]);
        await Page.GotoAsync("about:blank");
        await Page.GotoAsync(
            $"file://{Programs.Ground("report", fleet.Folder.Path, "--json").Expect(0).Json["report"]}"
        );
        await Expect(Page.Locator("#reasons img")).ToHaveCountAsync(1);
        await Expect(Page.Locator("#found-pictures img")).ToHaveCountAsync(3);
    }

    [Fact]
    public async Task A_dead_craft_is_retired_from_thePage_or_the_terminal_and_the_other_continues_after_a_change_of_battery()
    {
        FlightOptions flight = Fleets.Flight(Fleets.Level(side: 6, robots: 2), features: [3, 12, 24, 31]) with
        {
            Speed = 2,
            RendersPixels = true,
        };
        using LiveFleet fleet = new LiveFleet(flight).Ready();
        using Child station = Watch(fleet, out string url);
        Outcome Retire() => Programs.Ground("retire", fleet.Rig.FleetPath, "--robot", "2");
        void Disturb(int index, FaultKind fault, bool active) =>
            fleet.OnWorldThread(() => fleet.Rig.Disturb(index, fault, active));
        ILocator first = Page.Locator("[data-robot='1']");
        await Page.GotoAsync(url);
        Assert.Contains("Robot 2 is still heard", Retire().Expect(1).Errors);

        Disturb(1, FaultKind.AgentKill, active: true);
        await Expect(first).ToContainTextAsync("retire --robot 2", new() { Timeout = 30_000 });
        Programs.Await(() => Retire().ExitCode == 0, "the retirement");
        Programs.Await(() => fleet.Rig.ViewOf(0).Ready, "preflight");
        fleet.Rig.Command(CommandKind.Start, [1]);
        Programs.Await(() => fleet.Rig.ViewOf(0).Decided.Count > 0, "a first node", 60);
        fleet.Rig.Command(CommandKind.Land, [1]);
        fleet.AwaitPhase(FlightPhase.Landed);
        int decided = fleet.Rig.ViewOf(0).Decided.Count;

        // With its new battery it has forgotten the other.
        Disturb(0, FaultKind.AgentRestart, active: true);
        await Expect(first).ToContainTextAsync("stale", new() { Timeout = 30_000 });
        Disturb(0, FaultKind.AgentRestart, active: false);
        await Expect(first).ToContainTextAsync("retire --robot 2", new() { Timeout = 30_000 });
        await Page.GetByRole(AriaRole.Button, new() { Name = "Retire robot 2" }).ClickAsync();
        await Page.Locator("#retire").ClickAsync();
        await Expect(Page.Locator("#answers")).ToContainTextAsync("RETIRE ✓ acknowledged by 1");
        await Expect(Page.Locator("#work-left")).ToContainTextAsync($"{36 - decided} nodes left: about ");
        await Page.GetByLabel("Start robot 1").ClickAsync(new() { Timeout = 30_000 });
        await Expect(Page.Locator("#continue")).ToBeVisibleAsync();
        await Button("Cancel").ClickAsync();
        await Button("Continue all").ClickAsync(new() { Timeout = 30_000 });
        await Expect(Button("Arm and take off")).ToBeHiddenAsync();
        await Page.Locator("#continue").ClickAsync();
        fleet.AwaitPhase(FlightPhase.Surveying);

        Assert.InRange(fleet.Rig.ViewOf(0).Decided.Count, decided, 36);
        Assert.InRange(decided, 1, 35);
        fleet.AwaitPhase(FlightPhase.Landed);
        Assert.True(fleet.Rig.ViewOf(0).Decided.Count == 36, fleet.Log());
    }

    [Fact]
    public async Task Sectors_and_reservations_are_drawn_and_an_open_panel_hides_no_crafts_land_button()
    {
        using LiveFleet fleet = new LiveFleet(Fleets.Flight(Fleets.Level(side: 12, robots: 3))).Ready();
        using Child station = Watch(fleet, out string url);
        await Page.GotoAsync(url);
        await Expect(Page.Locator("#field .sector")).ToHaveCountAsync(3);
        await Expect(Page.Locator("#field .reservation")).ToHaveCountAsync(0);

        fleet.Rig.Command(CommandKind.Start, [1, 2, 3]);
        await Expect(Page.Locator("#field .reservation")).ToHaveCountAsync(3);

        await Button("Camera and checks of robot 1").ClickAsync();
        foreach ((int width, int height) in new[] { (1280, 720), (1024, 768), (768, 1024) })
        {
            await Page.SetViewportSizeAsync(width, height);
            await Expect(Craft(1).Locator(".more")).ToBeInViewportAsync();
            foreach (int id in new[] { 1, 2, 3 })
            {
                Assert.True(
                    await Button($"Land here robot {id}")
                        .EvaluateAsync<bool>(
                            "button => { const box = button.getBoundingClientRect(); return document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2) === button; }"
                        ),
                    $"robot {id}'s button is out of view or covered at {width} x {height}"
                );
            }
        }
    }

    [Fact]
    public async Task A_marker_that_a_peer_has_not_heard_of_is_no_disagreement()
    {
        using LiveFleet fleet = new LiveFleet(
            Fleets.Flight(Fleets.Text(side: 2, mission: RecordTests.Recommended))
        ).Ready();
        using Child station = Watch(fleet, out string url);
        string secondMap = "????";

        // Real craft are in this state for a fraction of a second.
        await Page.RouteAsync("**/api/state", async route =>
        {
            JsonNode state = JsonNode.Parse(await (await route.FetchAsync()).TextAsync());
            state["craft"][0]["map"] = "#???";
            state["craft"][1]["map"] = secondMap;
            await route.FulfillAsync(new() { Body = state.ToJsonString() });
        });
        await Page.GotoAsync(url);
        await Expect(Page.Locator("#agreement")).ToContainTextAsync("not all have heard of 1 marker");

        secondMap = ".???";
        await Expect(Page.Locator("#agreement")).ToContainTextAsync("they disagree on 1 node");
        await Page.UnrouteAllAsync(new() { Behavior = UnrouteBehavior.IgnoreErrors });
    }

    private static Child Watch(LiveFleet fleet, out string url) => Watch(fleet.Rig.FleetPath, fleet.Folder, out url);

    private static Child Watch(string fleetPath, TempFolder folder, out string url)
    {
        Child station = new([Programs.PathOf("onboard-ground"), "watch", fleetPath, "--json"], folder["ground.log"]);
        Programs.Await(() => station.LastLine != "", "the page's address");
        url = (string)JsonNode.Parse(station.LastLine)["url"];
        return station;
    }

    private ILocator Craft(int id) => Page.Locator($"[data-robot='{id}']");

    private ILocator Button(string name) => Page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });
}
