namespace OnboardConsensus.Mission.Ports;

internal enum CalibrationStatus
{
    /// <summary>Nothing has been measured, so the estimates are the fleet file's.</summary>
    Stated,

    /// <summary>From an earlier flight.</summary>
    Remembered,

    /// <summary>From this flight's markers, with no pad check behind it.</summary>
    Learning,
    Verified,

    /// <summary>The pad check failed, or no calibration fits the sightings.</summary>
    Failed,
}

/// <summary>An estimate and its standard deviation.</summary>
internal sealed record Measured(double Value, double Sd);

/// <summary>calibration.json: what a craft has measured of itself. docs/self-calibration.md lists the estimates.</summary>
/// <param name="CameraId">Identifies the camera settings that it was measured under. It is valid for no others.</param>
/// <param name="GridId">Identifies the grid whose heading was measured.</param>
internal sealed record SavedCalibration(
    int Format,
    CalibrationStatus Status,
    uint CameraId,
    uint GridId,
    Dictionary<string, Measured> Estimates
)
{
    public const int CurrentFormat = 1;
}
