using System.Diagnostics;
using OnboardConsensus.Protocol.Peers;
using static OnboardConsensus.Tests.OwnPrograms;

namespace OnboardConsensus.Tests;

/// <summary>A real agent whose programs are killed or frozen in flight. A gap in its setpoints would end in a handover.</summary>
[Collection(nameof(RealTime))]
public class OwnProgramProcessTests
{
    [Theory]
    [InlineData("-KILL", "ended")]
    [InlineData("-STOP", "gave no answer in 1 s")]
    public void Both_programs_are_started_again_and_the_agent_keeps_the_craft(string signal, string cause)
    {
        using var folder = new TempFolder();
        (string walk, string detector) = (folder["walk.py"], folder["detector.py"]);
        File.Copy(Levy, walk);
        File.Copy(ColourDetector, detector);
        string text = Detecting(Command(detector), side: 8)
            .Replace("walk = \"informed\"", $"walk = \"external\"\nwalk_program = \"{Command(walk)}\"");
        using LiveFleet fleet = new LiveFleet(
            Fleets.Flight(text, features: [3, 12, 25]) with
            {
                Speed = 3,
                LandsAtConsensus = false,
            }
        ).Ready();
        fleet.Rig.Command(CommandKind.Start, [1]);
        fleet.AwaitPhase(FlightPhase.Surveying);

        foreach (
            Process program in Process
                .GetProcessesByName("python3")
                .Where(each => File.ReadAllText($"/proc/{each.Id}/cmdline").Contains(folder.Path))
        )
        {
            Assert.Equal(ProcessPriorityClass.BelowNormal, program.PriorityClass);
            Programs.Run("kill", signal, $"{program.Id}").Expect(0);
        }

        string[] roles = ["walk", "detector"];
        Programs.Await(
            () => roles.All(role => fleet.Log().Contains($"{role} program: working again")),
            "both to recover"
        );
        Assert.Equal(FlightPhase.Surveying, fleet.Rig.ViewOf(0).Phase);
        fleet.Rig.Command(CommandKind.LandHere, [1]);
        fleet.AwaitPhase(FlightPhase.Landed);

        Assert.All(roles, role => Assert.Contains($"{role} program: {cause}", fleet.Log()));
        Assert.DoesNotContain("handed_over", fleet.Log());
    }
}
