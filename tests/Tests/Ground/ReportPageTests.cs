using System.Text.RegularExpressions;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Sim.Flights;
using static Microsoft.Playwright.Assertions;

namespace OnboardConsensus.Tests;

[Collection(nameof(Waiting))]
public sealed class ReportPageTests : BrowserTest
{
    [Fact]
    public async Task The_report_of_an_aborted_survey_leads_with_its_verdict_and_counts_only_real_faults()
    {
        using var folder = new TempFolder();
        FlightOptions flight = Fleets.Flight(
            Fleets.Text(side: 8, robots: 1, mission: RecordTests.Recommended, durationS: 20),
            features: [1],
            faults: "camera-gone@8+3:1"
        );
        VirtualRig.Fly(flight with { OutFolder = folder.Path });
        File.Delete(folder["truth.json"]);

        await Page.GotoAsync($"file://{Programs.Ground("report", folder.Path, "--json").Expect(0).Json["report"]}");

        await Expect(Page.Locator("main h2").First).ToContainTextAsync("The map is incomplete");
        await Expect(Page.Locator("#outcome"))
            .ToHaveTextAsync(new Regex(@"^1 marker found\. \d+ of 64 nodes unknown to every craft\. 1 fault\."));
        await Expect(Page.Locator("#log")).ToContainTextAsync("camera: working again");
        await Expect(Page.Locator("main")).Not.ToContainTextAsync("Time to consensus");
    }

    [Fact]
    public async Task The_report_names_a_craft_whose_record_ends_in_flight_at_its_top()
    {
        using var folder = new TempFolder();
        FlightOptions flight = Fleets.Flight(Fleets.Text(durationS: 15), faults: "agent-kill@8:2");
        VirtualRig.Fly(flight with { OutFolder = folder.Path });

        await Page.GotoAsync($"file://{Programs.Ground("report", folder.Path, "--json").Expect(0).Json["report"]}");

        await Expect(Page.Locator(".lead")).ToContainTextAsync("robot 2: the record ends in flight");
    }

    [Fact]
    public async Task The_report_shows_each_reason_and_picture_beside_the_map_and_a_strange_code_stays_text()
    {
        using var folder = new TempFolder();
        FlightOptions flight = Fleets.Flight(Fleets.Text(mission: RecordTests.Recommended), features: [2, 9]);
        VirtualRig.Fly(flight with { OutFolder = folder.Path });
        uint runId = RecordFolder.ReadMap(folder["robot-1/map.json"]).RunId;
        UnknownReasonTests.EditMap(folder, map =>
            map["unknown"] = Ground.UnknownReasons.ByNode([new(7, "marker_like"), new(8, Markup)])
        );
        UnknownReasonTests.WriteCrop(folder, new(runId, 7, null), UnknownReasonTests.Picture(70));
        UnknownReasonTests.WriteCrop(folder, new(runId, 2, 2), UnknownReasonTests.Picture(20));

        await Page.GotoAsync($"file://{Programs.Ground("report", folder.Path, "--json").Expect(0).Json["report"]}");

        await Expect(Page.Locator("#reasons li"))
            .ToContainTextAsync([$"Node 8: {Markup}.", "Node 7: something like a marker lies there"]);
        await Expect(Page.GetByAltText("Node 7, as robot 1 saw it")).ToHaveJSPropertyAsync("naturalWidth", 70);
        await Expect(Page.GetByAltText("Id 2, as robot 1 saw it")).ToHaveJSPropertyAsync("naturalWidth", 20);
        await Expect(Page.Locator("img")).ToHaveCountAsync(2);
        await Expect(Page.Locator("#outcome")).ToContainTextAsync("2 of 16 nodes unknown or in doubt");
        await PointAt(Page.Locator("#field .question").Last);
        await Expect(Page.Locator(".readout")).ToContainTextAsync(new Regex("Node 7, unknown.*Why: something like"));
        await Page.Locator("#time").FillAsync("0");
        await Expect(Page.Locator("#field .question")).ToHaveCountAsync(0);
    }
}
