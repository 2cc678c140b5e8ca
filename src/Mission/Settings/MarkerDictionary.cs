namespace OnboardConsensus.Mission.Settings;

/// <summary>One of OpenCV's marker families. A code holds the cells row by row from its highest bit, with 1 for white.</summary>
/// <param name="Side">Cells along one side, without the black border.</param>
internal sealed record MarkerDictionary(string Name, int OpenCvNumber, int Side, int CorrectableBits, ulong[] Codes)
{
    public int Count => Codes.Length;

    public int SideWithBorder => Side + 2;

    /// <summary>Counts cells from the marker's outer corner, so the border is row and column 0.</summary>
    public bool IsWhite(int id, int column, int row) =>
        column >= 1
        && column <= Side
        && row >= 1
        && row <= Side
        && ((Codes[id] >> ((Side * Side) - ((row - 1) * Side) - column)) & 1) != 0;
}
