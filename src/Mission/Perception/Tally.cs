using System.Numerics;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Perception;

/// <summary>The ground on which a node's marker could lie, in parts that may be seen one by one.</summary>
/// <param name="CentresM">From the node.</param>
internal sealed record Tiling(Vector2[] CentresM, Vector2 HalfTileM);

/// <summary>The frames that one node has had toward its next look. It keeps the tiles that it began with.</summary>
internal sealed class Tally(Tiling tiling)
{
    // Once a marker has been read at a node, an empty look there needs this many times the frames. One stray reading
    // then only delays that look, and a marker that is read now and then prevents it.
    private const int WaryFactor = 5;

    private readonly Tile[] _tiles = new Tile[tiling.CentresM.Length];
    private (int MarkerId, int Frames, double NextS) _hit;
    private bool _isWary;

    public Tiling Tiling => tiling;

    /// <summary>From the node, the tiles that the next look still lacks.</summary>
    public IEnumerable<Vector2> LackingM => tiling.CentresM.Where((_, index) => _tiles[index].Looks == 0);

    /// <summary>The most telling obstacle over the tiles that still lack a look, and that tile's offset from the node.</summary>
    public (Obstacle Obstacle, Vector2 AtM) Hindrance =>
        _tiles
            .Zip(tiling.CentresM, (tile, atM) => (tile.Looks == 0 ? tile.Obstacle : Obstacle.TooFewLooks, atM))
            .Append((Obstacle.TooFewLooks, default))
            .MaxBy(each => each.Item1);

    public void Restart()
    {
        _hit.Frames = 0;
        foreach (ref Tile tile in _tiles.AsSpan())
        {
            tile.Frames = 0;
            tile.Looks = 0;
        }
    }

    public void BecomeWary(Obstacle obstacle)
    {
        _isWary = true;
        Array.Fill(_tiles, new Tile { Obstacle = obstacle });
    }

    public bool CountHit(int markerId, int needed, double nowS, double gapS)
    {
        BecomeWary(Obstacle.TooFewLooks);
        if (nowS < _hit.NextS)
        {
            return false;
        }

        int frames = markerId == _hit.MarkerId ? _hit.Frames + 1 : 1;
        _hit = frames >= needed ? (markerId, 0, nowS + gapS) : (markerId, frames, _hit.NextS);
        return frames >= needed;
    }

    public void CountClean(int index, int needed, double nowS, double gapS)
    {
        ref Tile tile = ref _tiles[index];
        if (nowS >= tile.NextS && ++tile.Frames >= needed * (_isWary ? WaryFactor : 1))
        {
            tile = new Tile { Looks = tile.Looks + 1, NextS = nowS + gapS };
        }
    }

    /// <summary>
    /// Unsteady and lesser obstacles never replace a more telling one, since the view may turn unsteady whenever the
    /// craft moves on.
    /// </summary>
    public void NoteObstacle(int index, Obstacle obstacle) =>
        _tiles[index].Obstacle =
            obstacle > Obstacle.Unsteady || _tiles[index].Obstacle < obstacle ? obstacle : _tiles[index].Obstacle;

    public bool TryTakeMiss()
    {
        if (Array.Exists(_tiles, tile => tile.Looks == 0))
        {
            return false;
        }

        foreach (ref Tile tile in _tiles.AsSpan())
        {
            tile.Looks--;
        }

        return true;
    }

    private struct Tile
    {
        public int Frames;
        public int Looks;
        public double NextS;
        public Obstacle Obstacle;
    }
}
