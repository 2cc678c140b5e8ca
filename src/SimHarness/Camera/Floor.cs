using System.Numerics;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Sim.Camera;

/// <param name="Along">The direction of the marker's top edge, left to right.</param>
internal readonly record struct PlacedMarker(int Id, Vector2 CentreM, Vector2 Along)
{
    public Vector2 Up => new(-Along.Y, Along.X);

    /// <summary>Clockwise from the top left, for a square of this size.</summary>
    public Vector2 Corner(int index, float sideM) =>
        CentreM + (((Along * (index is 1 or 2 ? 1 : -1)) + (Up * (index < 2 ? 1 : -1))) * sideM / 2);
}

/// <summary>The ground truth: a marker on each feature, laid by hand, so a little off centre and turned any way.</summary>
internal sealed class Floor
{
    private readonly Grid _grid;
    private readonly PlacedMarker?[] _byNode;

    public Floor(Fleet fleet, NodeSet features, ulong seed)
    {
        (_grid, _byNode) = (fleet.Grid, new PlacedMarker?[fleet.Grid.NodeCount]);
        var random = SeededRandom.ForStream(seed, 1000);
        foreach (int node in features)
        {
            (float sin, float cos) = MathF.SinCos(
                (float)((random.NextBelow(4) * Math.PI / 2) + (0.05 * random.NextGaussian()))
            );
            var errorM = new Vector2((float)random.NextGaussian(), (float)random.NextGaussian()) * 0.01f;
            _byNode[node] = new PlacedMarker(
                fleet.Markers.IdFor(node),
                _grid.PositionM(node) + errorM,
                new Vector2(cos, sin)
            );
        }
    }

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
                if (_byNode[column + (row * _grid.Columns)] is { } marker)
                {
                    yield return marker;
                }
            }
        }
    }
}
