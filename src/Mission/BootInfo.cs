using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission;

/// <summary>All that a mission starts from, besides the fleet file.</summary>
/// <param name="Seed">Fixes the walk.</param>
/// <param name="Nonce">Differs in every life of the agent.</param>
/// <param name="Kept">The latest first.</param>
/// <param name="FollowsSimulator">Whether its time is a simulator's, which may stand still.</param>
/// <param name="Calibration">What its last flight measured.</param>
internal sealed record BootInfo(
    byte Robot,
    ulong Seed,
    ulong Nonce,
    double TimeScale,
    CameraModel Camera,
    SavedMap? Saved,
    KeptSurvey[]? Kept = null,
    bool FollowsSimulator = false,
    SavedCalibration? Calibration = null
);
