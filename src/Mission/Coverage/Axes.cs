using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>The grid and the router's lattice, turned so that transects go along them.</summary>
internal readonly struct Axes(Grid grid, int axis)
{
    public int Along { get; } = axis == 0 ? grid.Columns : grid.Rows;

    public int Across { get; } = axis == 0 ? grid.Rows : grid.Columns;

    public int Node(int across, int along) =>
        axis == 0 ? along + (grid.Columns * across) : across + (grid.Columns * along);

    public int Point(int line, int step) =>
        axis == 0 ? step + (((2 * grid.Columns) - 1) * line) : line + (((2 * grid.Columns) - 1) * step);

    /// <summary>The line of the lattice that is nearest to the middle of a pass.</summary>
    public int LineOf(Pass pass) => Math.Clamp((int)MathF.Round(pass.Middle), 0, 2 * (Across - 1));
}
