namespace OnboardConsensus.Adapters.Vision;

/// <summary>A code laid out by column and row, counted from the corner of its border.</summary>
/// <param name="side">Cells across the code, without the border.</param>
internal readonly struct CodeGrid(ulong code, int side)
{
    /// <returns>The cell's bit in a code, or 0 for the border and beyond.</returns>
    public ulong BitOf(int column, int row) =>
        (uint)(column - 1) < side && (uint)(row - 1) < side ? 1UL << ((side * side) - ((row - 1) * side) - column) : 0;

    /// <returns>1 for a white cell or the margin, and 0 for black.</returns>
    public int WhiteAt(int column, int row) =>
        (uint)column >= side + 2 || (uint)row >= side + 2 || (code & BitOf(column, row)) != 0 ? 1 : 0;
}
