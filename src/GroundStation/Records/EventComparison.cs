using System.Numerics;
using System.Text.Json;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Ground.Records;

/// <summary>Says whether a replayed event is the decision that was recorded.</summary>
internal static class EventComparison
{
    private const double HalfCentimetreM = 0.005;

    // Two builds or processors differ in a float's last bits, which now and then tips a value's rounding.
    private const double SlackM = 1e-4;
    private const double SlackShare = 1e-6;

    public static bool IsSame(FlightEvent recorded, FlightEvent replayed) =>
        MayRoundTo(recorded.PositionM, replayed.Unrounded.PositionM)
        && MayRoundTo(recorded.SetpointMS, replayed.Unrounded.SetpointMS)
        && RestOf(recorded) == RestOf(replayed);

    private static bool MayRoundTo(double[]? recorded, Vector3? replayed) =>
        replayed is { } exact
            ? recorded is [var x, var y, var z]
                && MayRoundTo(x, exact.X)
                && MayRoundTo(y, exact.Y)
                && MayRoundTo(z, exact.Z)
            : recorded is null;

    private static bool MayRoundTo(double recorded, float exact) =>
        double.IsFinite(recorded)
            ? Math.Abs(exact - recorded) <= HalfCentimetreM + SlackM + (SlackShare * Math.Abs(recorded))
            : recorded.Equals(exact);

    /// <summary>The event without those vectors, its release and its wording. Text that has no code comes from PX4, so it is kept.</summary>
    private static string RestOf(FlightEvent flightEvent) =>
        JsonSerializer.Serialize(
            flightEvent with
            {
                PositionM = null,
                SetpointMS = null,
                Release = null,
                Text = flightEvent.Code is null ? flightEvent.Text : null,
            },
            MissionJson.Default.FlightEvent
        );
}
