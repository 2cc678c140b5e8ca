using System.Numerics;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Camera;

/// <summary>Draws a textured floor, its markers and the craft below, through the lens model, with motion blur, lens blur and sensor noise.</summary>
internal sealed class FloorRenderer
{
    public const float TexelsPerM = 80;
    private const int TextureSide = 256;
    private static readonly byte[] Texture = MakeTexture();

    private readonly Fleet _fleet;
    private readonly Floor _floor;
    private readonly SeededRandom _random;
    private readonly int _width;
    private readonly int _height;
    private readonly float[] _rayX;
    private readonly float[] _rayY;
    private readonly float[] _floorX;
    private readonly float[] _floorY;
    private readonly float[] _row;
    private readonly int[] _texels;
    private readonly byte[] _sharp;
    private readonly byte[] _noise;
    private readonly Dictionary<(GrayImage Ink, bool Repeats), PictureSampler> _samplers = [];
    private readonly Tints _tints;
    private readonly Optics _optics;
    private readonly bool _isMirrored;

    public FloorRenderer(Fleet fleet, Floor floor, CameraModel camera, SeededRandom random, RealCamera? real = null)
    {
        _isMirrored = real?.Mirrored == true;
        _optics = new Optics(real ?? new RealCamera(), camera.Width, camera.Height, _isMirrored);
        (_fleet, _floor, _random, _width, _height) = (fleet, floor, random, camera.Width, camera.Height);
        _tints = new Tints(fleet.Markers.Labels);

        // Padded, so that the vector loops need no remainder and the blur no edge cases.
        int padded = (_width * _height) + (2 * _width) + (2 * Vector<byte>.Count);
        (_rayX, _rayY, _floorX, _floorY, _texels, _sharp) = (
            new float[padded],
            new float[padded],
            new float[padded],
            new float[padded],
            new int[padded],
            new byte[padded]
        );
        _row = new float[_width + Vector<float>.Count];
        _noise = new byte[padded + 4096];
        for (int index = 0; index < _noise.Length; index++)
        {
            // Sixteen coin tosses: a mean of 8 and a standard deviation of 2.
            _noise[index] = (byte)BitOperations.PopCount(random.NextBits() & 0xFFFF);
        }

        for (int pixel = 0; pixel < _width * _height; pixel++)
        {
            camera.TryUnproject(new Vector2(pixel % _width, pixel / _width), out Vector3 ray);
            (_rayX[pixel], _rayY[pixel]) = (ray.X, ray.Y);
        }
    }

    /// <summary>One tile of the floor that is drawn unless the world has a picture of its own.</summary>
    public static GrayImage UsualGround => new(Texture, TextureSide, TextureSide, TextureSide);

    public void Render(Shot shot, GrayImage image)
    {
        // Legs keep the lens off the floor.
        Vector3 lensM = shot.View.PositionM with { Z = Math.Max(shot.View.PositionM.Z, 0.08f) };
        shot = shot with { View = shot.View with { PositionM = lensM } };
        DrawFloor(shot);
        float sizeM = _floor.SizeM;
        foreach (PlacedMarker marker in _floor.MarkersNear(lensM))
        {
            if (_tints.Has(marker.Id))
            {
                DrawDisc(shot, marker.CentreM, sizeM / 2, _tints.GreyOf(marker.Id), marker.Id);
            }
            else
            {
                DrawMarker(shot, marker, sizeM);
            }
        }

        foreach (Decal decal in _floor.Decals)
        {
            DrawDecal(shot, decal);
        }

        foreach ((Vector2 centreM, float radiusM) in shot.Shadows((float)_fleet.Safety.CraftRadiusM))
        {
            DrawDisc(shot, centreM, radiusM, _floor.CraftGrey, Tints.None);
        }

        _optics.Apply(_sharp.AsSpan(0, _width * _height));
        BlurAndAddNoise(image.Pixels);
        _tints.Colour(image);
        if (_isMirrored)
        {
            image.Mirror();
        }
    }

    private static float PxPerM(Shot shot) => (float)shot.View.Model.Fx / shot.View.PositionM.Z;

    private static byte[] MakeTexture() =>
        [
            .. Enumerable
                .Range(0, TextureSide * TextureSide)
                .Select(texel =>
                {
                    (int x, int y) = (texel % TextureSide, texel / TextureSide);
                    return (byte)(108 + Patch(x, y, 1, 14) + Patch(x, y, 4, 12) + Patch(x, y, 32, 10));

                    static int Patch(int x, int y, int size, int levels) =>
                        (int)(
                            SeededRandom.Mix((ulong)((x / size) + (y / size * TextureSide) + (size << 20)))
                            % (ulong)levels
                        );
                }),
        ];

    private void DrawFloor(Shot shot)
    {
        PictureSampler? sampler = _floor.Tile is { } tile
            ? SamplerOf(tile.Picture, tile.SizeM.X, shot, repeats: true)
            : null;
        Vector2 tilesPerM = Vector2.One / (_floor.Tile?.SizeM ?? Vector2.One);
        ReadOnlySpan<byte> texture = Texture;
        for (int y = 0; y < _height; y++)
        {
            MeetFloor(shot.ViewOfRow(y), y);
            Span<byte> sharp = _sharp.AsSpan(y * _width, _width);
            ReadOnlySpan<int> texels = _texels.AsSpan(y * _width, sampler?.HidesAll == true ? 0 : _width);
            for (int x = 0; x < texels.Length; x++)
            {
                sharp[x] = texture[texels[x]];
            }

            if (sampler is not null)
            {
                DrawTiles(sampler, tilesPerM, y);
            }
        }
    }

    private void DrawTiles(PictureSampler sampler, Vector2 tilesPerM, int row)
    {
        Span<byte> sharp = _sharp.AsSpan(row * _width, _width);
        Levels.Widen(sharp, _row);
        for (int x = 0; x < _width; x += Vector<float>.Count)
        {
            (Vector<float> ink, Vector<float> opacity) = sampler.At(
                new Vector<float>(_floorX, (row * _width) + x) * tilesPerM.X,
                new Vector<float>(_floorY, (row * _width) + x) * -tilesPerM.Y
            );
            (ink + (new Vector<float>(_row, x) * (Vector<float>.One - opacity))).CopyTo(_row, x);
        }

        Levels.Narrow(_row, sharp);
    }

    private PictureSampler SamplerOf(Picture picture, float widthM, Shot shot, bool repeats)
    {
        Picture drawn = picture.ForWidth(widthM * PxPerM(shot));
        return _samplers.GetValueOrDefault((drawn.Ink, repeats))
            ?? (_samplers[(drawn.Ink, repeats)] = new(drawn, repeats));
    }

    /// <summary>Works out where each ray of one row meets the floor.</summary>
    private void MeetFloor(CameraView view, int row)
    {
        Vector3 right = Vector3.Transform(Vector3.UnitX, view.CameraToGrid),
            down = Vector3.Transform(Vector3.UnitY, view.CameraToGrid),
            ahead = Vector3.Transform(Vector3.UnitZ, view.CameraToGrid);
        for (int at = row * _width; at < (row + 1) * _width; at += Vector<float>.Count)
        {
            Vector<float> x = new(_rayX, at),
                y = new(_rayY, at);
            Vector<float> reach =
                new Vector<float>(-view.PositionM.Z)
                / Vector.Min((x * right.Z) + (y * down.Z) + new Vector<float>(ahead.Z), new Vector<float>(-0.01f));
            Vector<float> floorX =
                (((x * right.X) + (y * down.X) + new Vector<float>(ahead.X)) * reach)
                + new Vector<float>(view.PositionM.X);
            Vector<float> floorY =
                (((x * right.Y) + (y * down.Y) + new Vector<float>(ahead.Y)) * reach)
                + new Vector<float>(view.PositionM.Y);
            floorX.CopyTo(_floorX, at);
            floorY.CopyTo(_floorY, at);
            (Texel(floorX) + (Texel(floorY) * TextureSide)).CopyTo(_texels, at);
        }

        static Vector<int> Texel(Vector<float> metres) =>
            Vector.ConvertToInt32Native(Vector.Floor(metres * TexelsPerM)) & new Vector<int>(TextureSide - 1);
    }

    private void DrawMarker(Shot shot, PlacedMarker marker, float sizeM)
    {
        Vector2 smearM = shot.SmearM;
        var sheet = new SheetSampler(_fleet.Markers.Dictionary, marker, sizeM);
        Vector2 quarterPixelM = new(0.25f / PxPerM(shot), 0),
            turnedM = new(0, quarterPixelM.X);

        // Four samples spread over the pixel and over the exposure.
        ReadOnlySpan<Vector2> samplesM =
        [
            -quarterPixelM - turnedM - (smearM * 0.375f),
            quarterPixelM + turnedM - (smearM * 0.125f),
            quarterPixelM - turnedM + (smearM * 0.125f),
            turnedM - quarterPixelM + (smearM * 0.375f),
        ];
        (int left, int top, int right, int bottom) = PixelBox(shot, marker.CentreM, sizeM * Floor.PaperShare * 0.56f);
        for (int y = top; y <= bottom && left <= right; y++)
        {
            int first = (y * _width) + left;
            Span<byte> sharp = _sharp.AsSpan(first, right - left + 1);
            Levels.Widen(sharp, _row);
            for (int x = 0; x < sharp.Length; x += Vector<float>.Count)
            {
                Vector<float> xM = new(_floorX, first + x);
                Vector<float> yM = new(_floorY, first + x);
                Vector<float> gloss = _floor.GlossAt(xM, yM, shot.View.PositionM);
                Vector<float> paper = Vector.Lerp(new(Optics.Paper), new(byte.MaxValue), gloss);
                Vector<float> ink = Vector.Lerp(new(Optics.Ink), new(byte.MaxValue), gloss);
                Vector<float> sum = default;
                foreach (Vector2 sampleM in samplesM)
                {
                    sum += sheet.LevelAt(
                        xM + Vector.Create(sampleM.X),
                        yM + Vector.Create(sampleM.Y),
                        new(_row, x),
                        paper,
                        ink
                    );
                }

                (sum * 0.25f).CopyTo(_row, x);
            }

            Levels.Narrow(_row, sharp);
        }
    }

    private void DrawDecal(Shot shot, Decal decal)
    {
        // A large one may fill the view with none of its corners in it.
        float halfSideM = decal.SizeM.Length() / 2;
        bool isLarge = halfSideM > shot.View.PositionM.Z / 2;
        float apartM = Vector2.Distance(decal.CentreM, shot.View.PositionM.AsVector2()) - halfSideM;
        if (apartM > 5 * shot.View.PositionM.Z)
        {
            return;
        }

        (int left, int top, int right, int bottom) = isLarge
            ? (0, 0, _width - 1, _height - 1)
            : PixelBox(shot, decal.CentreM, halfSideM);
        PictureSampler sampler = SamplerOf(decal.Picture, decal.WidthM, shot, repeats: false);

        // Two moments of the exposure, so that it smears as the markers do.
        Vector2 early = decal.PlaceOf(decal.CentreM - (shot.SmearM / 4));
        Vector2 late = decal.PlaceOf(decal.CentreM + (shot.SmearM / 4));
        Vector2 along = decal.Along / decal.SizeM.X;
        Vector2 down = new Vector2(decal.Along.Y, -decal.Along.X) / decal.SizeM.Y;
        for (int y = top; y <= bottom && left <= right; y++)
        {
            int first = (y * _width) + left;
            Span<byte> sharp = _sharp.AsSpan(first, right - left + 1);
            Levels.Widen(sharp, _row);
            for (int x = 0; x < sharp.Length; x += Vector<float>.Count)
            {
                Vector<float> xM = new Vector<float>(_floorX, first + x) - new Vector<float>(decal.CentreM.X);
                Vector<float> yM = new Vector<float>(_floorY, first + x) - new Vector<float>(decal.CentreM.Y);
                Vector<float> u = (xM * along.X) + (yM * along.Y);
                Vector<float> v = (xM * down.X) + (yM * down.Y);
                (Vector<float> ink, Vector<float> opacity) = sampler.At(
                    u + Vector.Create(early.X),
                    v + Vector.Create(early.Y)
                );
                (Vector<float> Ink, Vector<float> Opacity) then = sampler.At(
                    u + Vector.Create(late.X),
                    v + Vector.Create(late.Y)
                );
                Vector<float> clear = Vector.Create(2f) - opacity - then.Opacity;
                ((ink + then.Ink + (new Vector<float>(_row, x) * clear)) * 0.5f).CopyTo(_row, x);
                for (int lane = 0; _tints.IsUsed && lane < Math.Min(Vector<float>.Count, sharp.Length - x); lane++)
                {
                    if (opacity[lane] > 0.5f)
                    {
                        _tints.Mark(first + x + lane, Tints.None);
                    }
                }
            }

            Levels.Narrow(_row, sharp);
        }
    }

    private void DrawDisc(Shot shot, Vector2 centreM, float radiusM, byte grey, int tint)
    {
        (int left, int top, int right, int bottom) = PixelBox(shot, centreM, radiusM);
        for (int y = top; y <= bottom; y++)
        {
            for (int at = (y * _width) + left; at <= (y * _width) + right; at++)
            {
                if (Vector2.DistanceSquared(new Vector2(_floorX[at], _floorY[at]), centreM) < radiusM * radiusM)
                {
                    _sharp[at] = grey;
                    _tints.Mark(at, tint);
                }
            }
        }
    }

    /// <summary>The pixels that a square on the floor may touch. Empty when left is greater than right.</summary>
    private (int Left, int Top, int Right, int Bottom) PixelBox(Shot shot, Vector2 centreM, float halfSideM)
    {
        Vector2 low = new(float.MaxValue),
            high = new(float.MinValue);
        for (int point = 0; point < 9; point++)
        {
            if (
                shot.TryPixelOf(
                    centreM + (new Vector2((point % 3) - 1, (point / 3) - 1) * halfSideM),
                    out Vector2 pixel
                )
            )
            {
                (low, high) = (Vector2.Min(low, pixel), Vector2.Max(high, pixel));
            }
        }

        return (
            Math.Max(0, (int)(low.X - 2)),
            Math.Max(0, (int)(low.Y - 2)),
            Math.Min(_width - 1, (int)(high.X + 2)),
            Math.Min(_height - 1, (int)(high.Y + 2))
        );
    }

    private void BlurAndAddNoise(byte[] pixels)
    {
        int noiseAt = _random.NextBelow(4096);
        var meanNoise = new Vector<byte>(8);
        for (int next = 0; next < pixels.Length; next += Vector<byte>.Count)
        {
            int at = Math.Min(next, pixels.Length - Vector<byte>.Count),
                above = at >= _width ? at - _width : at,
                before = Math.Max(0, at - 1);
            int below = at + _width < pixels.Length ? at + _width : at;
            Vector<byte> around = Mean(
                Mean(new(_sharp, before), new(_sharp, at + 1)),
                Mean(new(_sharp, above), new(_sharp, below))
            );

            // A user's picture may be pure black or white, where noise must not wrap round.
            Vector<byte> level = Vector.Clamp(Mean(around, new(_sharp, at)), meanNoise, ~meanNoise);
            (level + new Vector<byte>(_noise, noiseAt + at) - meanNoise).CopyTo(pixels, at);
        }

        static Vector<byte> Mean(Vector<byte> a, Vector<byte> b) => (a & b) + ((a ^ b) >>> 1);
    }
}
