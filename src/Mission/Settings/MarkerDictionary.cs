using System.Numerics;

namespace OnboardConsensus.Mission.Settings;

/// <summary>One of OpenCV's marker families. A code holds the cells row by row from its highest bit, with 1 for white.</summary>
/// <param name="Side">Cells along one side, without the black border.</param>
internal sealed record MarkerDictionary(string Name, int OpenCvNumber, int Side, int CorrectableBits, ulong[] Codes)
{
    public int Count => Codes.Length;

    public int SideWithBorder => Side + 2;

    /// <summary>No detector corrects more than OpenCV's 60% of what the code can.</summary>
    public int MostCorrectedBits => CorrectableBits * 6 / 10;

    /// <summary>Whether this marker, mirrored, is too unlike every marker of the family to be read as one.</summary>
    public bool ShowsMirroring(int id)
    {
        ulong mirrored = Rearranged(Codes[id], (column, row) => (Side - 1 - column, row));
        for (int turn = 0; turn < 4; turn++, mirrored = Turned(mirrored))
        {
            if (Codes.Any(code => BitOperations.PopCount(code ^ mirrored) <= MostCorrectedBits))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A code as it reads after a quarter turn clockwise.</summary>
    public ulong Turned(ulong code) => Rearranged(code, (column, row) => (row, Side - 1 - column));

    /// <summary>Counts cells from the marker's outer corner, so the border is row and column 0.</summary>
    public bool IsWhite(int id, int column, int row) =>
        column >= 1
        && column <= Side
        && row >= 1
        && row <= Side
        && ((Codes[id] >> ((Side * Side) - ((row - 1) * Side) - column)) & 1) != 0;

    private ulong Rearranged(ulong code, Func<int, int, (int Column, int Row)> sourceOf)
    {
        ulong result = 0;
        for (int cell = 0; cell < Side * Side; cell++)
        {
            (int column, int row) = sourceOf(cell % Side, cell / Side);
            result = (result << 1) | ((code >> ((Side * Side) - 1 - (row * Side) - column)) & 1);
        }

        return result;
    }
}
