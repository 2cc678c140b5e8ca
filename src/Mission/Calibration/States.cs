namespace OnboardConsensus.Mission.Calibration;

/// <summary>Where each unknown of <see cref="CalibrationFilter"/> stands, after the parameters.</summary>
internal static class States
{
    public const int PositionError = Parameters.Count;
    public const int LeanError = PositionError + 3;
    public const int HeadingWander = LeanError + 2;

    /// <summary>Optical flow's slow error in velocity, to the craft's right and forward.</summary>
    public const int FlowBias = HeadingWander + 1;

    /// <summary>The unknowns before this one are all that carry the craft's position from frame to frame.</summary>
    public const int StampError = FlowBias + 2;
    public const int Swell = StampError + 1;
    public const int Overlean = Swell + 1;
    public const int FirstSlot = Overlean + 1;

    /// <summary>Within a marker's slot, after x, y, z and the angle.</summary>
    public const int MarkerSlope = 4;
    public const int SlotSize = 6;
}
