using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission;

/// <summary>All that a mission starts from, besides the fleet file.</summary>
/// <param name="Seed">Seeds the walk's random choices.</param>
/// <param name="Nonce">Differs at every boot of the agent.</param>
/// <param name="Kept">The earlier surveys that can be resumed, the latest first.</param>
/// <param name="FollowsSimulator">Whether its time is a simulator's, which may stand still.</param>
/// <param name="Calibration">What its last flight measured.</param>
/// <param name="FusesMultiplyAdd">How the agent rounds, which matters to a replay. Null before release 0.3.0.</param>
internal sealed record BootInfo(
    byte Robot,
    ulong Seed,
    ulong Nonce,
    double TimeScale,
    CameraModel Camera,
    SavedMap? Saved,
    KeptSurvey[]? Kept = null,
    bool FollowsSimulator = false,
    SavedCalibration? Calibration = null,
    bool? FusesMultiplyAdd = null
);
