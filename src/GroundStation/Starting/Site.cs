using OnboardConsensus.Ground.Outlines;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Starting;

/// <summary>A grid, and where on earth it lies if that is known.</summary>
/// <param name="Origin">Node 1.</param>
/// <param name="Notes">What the user should know of how it was laid.</param>
internal sealed record Site(Grid Grid, Geodesy? Origin, double HeadingDeg, string[] Notes)
{
    /// <summary>Where craft may fly, in the grid's frame.</summary>
    public FencePolygon[] Fence { get; init; } = [];

    /// <summary>The area file's shapes, in the grid's frame.</summary>
    public PlacedShape[] Shapes { get; init; } = [];

    public FieldCover? Cover { get; init; }
}
