using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

/// <summary>Which sightings teach a craft without a pad marker, whose estimate is the easiest to mislead.</summary>
public class LessonTests
{
    private static readonly string Padless = Fleets.Level(side: 8, robots: 1);

    [Theory]
    [InlineData(1, false)]
    [InlineData(20, true)]
    public void A_marker_that_the_pictures_edge_cuts_teaches_nothing(float leftPx, bool teaches)
    {
        using Trial trial = new Trial(Padless, features: [64]).Surveying();
        trial.Wait(1);
        Calibrator calibrator = trial.Agent().Core.Calibrator;
        double stampS = trial.Rig.NowS - 0.3;
        Vector2[] cornersPx = [new(leftPx, 200), new(leftPx + 50, 200), new(leftPx + 50, 250), new(leftPx, 250)];

        Assert.Equal(teaches, calibrator.Learn(stampS, calibrator.TraceOf(stampS), [(0, new Marker(3, cornersPx))]));
    }

    [Fact]
    public void A_long_hover_over_markers_does_not_shrink_them()
    {
        using Trial trial = new Trial(Padless, features: [.. Enumerable.Range(1, 48)]).Surveying();
        double SizeM() => trial.Agent().Core.Calibrator.Calibration.MarkerSizeM;
        trial.Until(() => trial.Agent().Core.Maps.Map.Occupied.Count > 0);
        trial.Order(CommandKind.Hold);
        trial.Wait(4);
        double beforeM = SizeM();

        trial.Wait(50);

        Assert.Equal(FlightPhase.Surveying, trial.Phase());
        Assert.InRange(SizeM() / beforeM, 0.98, 1.02);
    }
}
