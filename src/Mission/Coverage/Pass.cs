using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>
/// The ground that one straight flight along an axis covers. Across the axis, it is counted in thirds of a line of
/// nodes, since each third of a node's ground can be seen on a different pass. Along the axis, it is counted in nodes,
/// in the order flown.
/// </summary>
internal readonly record struct Pass(int Axis, int FirstThird, int LastThird, int From, int To)
{
    public const int WholeLine = 0b111;

    /// <summary>In steps of the router's lattice, across the axis.</summary>
    public float Middle => ((FirstThird + LastThird + 1) / 3f) - 1;

    public int Thirds => LastThird - FirstThird + 1;

    public int Nodes => Math.Abs(To - From) + 1;

    /// <summary>1 or -1, along the axis.</summary>
    public int Way => To < From ? -1 : 1;

    public Pass Reversed() => this with { From = To, To = From };

    public NodeBlock Block =>
        Axis == 0
            ? new((byte)Math.Min(From, To), (byte)(FirstThird / 3), (byte)Math.Max(From, To), (byte)(LastThird / 3))
            : new((byte)(FirstThird / 3), (byte)Math.Min(From, To), (byte)(LastThird / 3), (byte)Math.Max(From, To));

    /// <summary>What must be flown for it, on the nearest line of the lattice.</summary>
    public Segment PathIn(Grid grid, Swath swath)
    {
        float spacingM = (float)grid.SpacingM;
        float spareM = Way * swath.SpareM((Nodes - 1) * spacingM);
        var acrossM = new Vector2(new Axes(grid, Axis).LineOf(this) * spacingM / 2);
        return new(
            acrossM.WithAxis(Axis, (From * spacingM) + spareM),
            acrossM.WithAxis(Axis, (To * spacingM) - spareM)
        );
    }

    /// <summary>A bit for each third of a line of nodes that this pass covers.</summary>
    public int ThirdsOf(int line) =>
        (WholeLine << Math.Clamp(FirstThird - (3 * line), 0, 3))
        & (WholeLine >> Math.Clamp((3 * line) + 2 - LastThird, 0, 3))
        & WholeLine;
}
