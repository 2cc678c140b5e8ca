using System.Numerics;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Camera;

/// <param name="Along">The direction of the marker's top edge, left to right.</param>
internal readonly record struct PlacedMarker(int Id, Vector2 CentreM, Vector2 Along)
{
    public Vector2 Up => new(-Along.Y, Along.X);

    /// <summary>Clockwise from the top left, for a square of this size.</summary>
    public Vector2 Corner(int index, float sideM) =>
        CentreM + (((Along * (index is 1 or 2 ? 1 : -1)) + (Up * (index < 2 ? 1 : -1))) * sideM / 2);
}

/// <summary>The ground truth: the markers, laid by hand, so a little off centre and turned any way.</summary>
internal sealed class Floor
{
    /// <summary>A sheet is this many times as wide as its marker.</summary>
    public const float PaperShare = 1.3f;

    // A pad's marker is lined up with a string or a floor joint, and so is laid with more care.
    private const double PadTurnSdDeg = 0.2;
    private const float PadOffSdM = 0.005f;
    private readonly Grid _grid;
    private readonly ILookup<int, PlacedMarker> _byNode;

    public Floor(Fleet fleet, NodeSet features, ulong seed, World? world = null)
    {
        world ??= new World();
        (_grid, SizeM) = (fleet.Grid, (float)(world.MarkerSizeM ?? fleet.Markers.SizeM));
        Tile = world.Floor;
        Decals = world.Decals;
        Lamps = world.Lamps;
        CraftGrey = (byte)world.CraftGrey;
        var random = SeededRandom.ForStream(seed, 1000);
        Features = world.MarkersAtM is { } placesM
            ? LayAnywhere(fleet.Markers, placesM, random)
            : LayOnNodes(fleet.Markers, features, random);
        IEnumerable<PlacedMarker> pads = fleet
            .Robots.Where(robot => robot.PadMarkerId is not null)
            .Select(robot =>
            {
                Vector2 along = Direction(
                    -double.DegreesToRadians(world.PadMarkerTurnDeg + (PadTurnSdDeg * random.NextGaussian()))
                );
                return new PlacedMarker(robot.PadMarkerId!.Value, robot.PadM + Scatter(PadOffSdM, random), along);
            });
        IEnumerable<PlacedMarker> references =
            from reference in fleet.Markers.References
            from atM in world.ReferencesAtM.GetValueOrDefault(reference.Id, [reference.PositionM])
            select new PlacedMarker(
                reference.Id,
                atM + Scatter((float)world.ReferenceSdM, random),
                RoughlySquare(random)
            );
        Markers = [.. Features, .. pads, .. references];
        _byNode = Markers.ToLookup(marker => _grid.NearestNode(marker.CentreM));
    }

    public float SizeM { get; }

    /// <summary>Null for the usual ground.</summary>
    public FloorTile? Tile { get; }

    public Decal[] Decals { get; }

    public Lamp[] Lamps { get; }

    public byte CraftGrey { get; }

    public PlacedMarker[] Markers { get; }

    /// <summary>Every marker but the pads' and the references.</summary>
    public PlacedMarker[] Features { get; }

    /// <summary>Every marker that a camera at this place could have in view.</summary>
    public IEnumerable<PlacedMarker> MarkersNear(Vector3 cameraM)
    {
        var reachM = new Vector2((3 * cameraM.Z) + (float)_grid.SpacingM);
        int low = _grid.NearestNode(cameraM.AsVector2() - reachM),
            high = _grid.NearestNode(cameraM.AsVector2() + reachM);
        for (int row = _grid.RowOf(low); row <= _grid.RowOf(high); row++)
        {
            for (int column = _grid.ColumnOf(low); column <= _grid.ColumnOf(high); column++)
            {
                foreach (PlacedMarker marker in _byNode[column + (row * _grid.Columns)])
                {
                    yield return marker;
                }
            }
        }
    }

    /// <summary>How far the lamps' reflections whiten a sheet at these points, from 0 to 1.</summary>
    public Vector<float> GlossAt(Vector<float> xM, Vector<float> yM, Vector3 lensM)
    {
        Vector<float> gloss = default;
        foreach (Lamp lamp in Lamps)
        {
            gloss = Vector.MaxNative(gloss, lamp.GlossAt(xM, yM, lensM));
        }

        return gloss;
    }

    private static Vector2 Direction(double angleRad) => new(MathF.Cos((float)angleRad), MathF.Sin((float)angleRad));

    private static Vector2 Scatter(float sdM, SeededRandom random) =>
        new Vector2((float)random.NextGaussian(), (float)random.NextGaussian()) * sdM;

    private static Vector2 RoughlySquare(SeededRandom random) =>
        Direction((random.NextBelow(4) * Math.PI / 2) + (0.05 * random.NextGaussian()));

    private PlacedMarker[] LayOnNodes(MarkerSettings markers, NodeSet features, SeededRandom random) =>
        [
            .. features
                .ToNumbers()
                .Select(number =>
                {
                    Vector2 along = RoughlySquare(random);
                    return new PlacedMarker(
                        markers.IdFor(number - 1),
                        _grid.PositionM(number - 1) + Scatter(0.01f, random),
                        along
                    );
                }),
        ];

    /// <summary>
    /// Each marker gets the id that the floor plan gives its cell.
    /// If that is taken, and there are ids enough for all, it gets an unused one.
    /// </summary>
    private PlacedMarker[] LayAnywhere(MarkerSettings markers, Vector2[] placesM, SeededRandom random)
    {
        SortedSet<int> unused = [.. markers.FeatureIds];
        bool enough = placesM.Length <= unused.Count;
        return
        [
            .. placesM.Select(placeM =>
            {
                int id = markers.IdFor(_grid.NearestNode(placeM));
                id = enough && !unused.Contains(id) ? unused.Min : id;
                unused.Remove(id);
                return new PlacedMarker(
                    id,
                    placeM,
                    markers.Placement == MarkerPlacement.Nodes
                        ? RoughlySquare(random)
                        : Direction(random.NextBetween(0, Math.Tau))
                );
            }),
        ];
    }
}
