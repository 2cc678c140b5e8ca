namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>A fault at a line of a calibration file, whose path the catcher knows.</summary>
internal sealed class CalibrationException(int line, string message) : Exception(message)
{
    public int Line => line;

    public static CalibrationException TooDeep(int line, string format) =>
        new(line, $"not valid {format}: nested more than {Node.MaxDepth} deep.");
}
