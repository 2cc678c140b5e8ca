using System.Numerics;
using System.Runtime.CompilerServices;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Sim.Camera;

/// <summary>Says what a marker's sheet shows at a vector of points of the floor.</summary>
internal readonly struct SheetSampler
{
    private readonly PlacedMarker _marker;
    private readonly int _side;
    private readonly float _cellsPerM;
    private readonly ulong _code;

    public SheetSampler(MarkerDictionary dictionary, PlacedMarker marker, float sizeM)
    {
        _marker = marker;
        _side = dictionary.Side;
        _cellsPerM = dictionary.SideWithBorder / sizeM;
        for (int cell = 0; cell < _side * _side; cell++)
        {
            _code |= dictionary.IsWhite(marker.Id, 1 + (cell % _side), 1 + (cell / _side)) ? 1UL << cell : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> LevelAt(
        Vector<float> xM,
        Vector<float> yM,
        Vector<float> floor,
        Vector<float> paper,
        Vector<float> ink
    )
    {
        xM = (xM - Vector.Create(_marker.CentreM.X)) * _cellsPerM;
        yM = (yM - Vector.Create(_marker.CentreM.Y)) * _cellsPerM;
        Vector<float> across = (xM * _marker.Along.X) + (yM * _marker.Along.Y);
        Vector<float> down = -((xM * _marker.Up.X) + (yM * _marker.Up.Y));
        Vector<float> outward = Vector.MaxNative(Vector.Abs(across), Vector.Abs(down));
        var half = Vector.Create(_side / 2f);
        Vector<int> inCode = Vector.LessThan(outward, half);
        Vector<int> isWhite = Vector.GreaterThanOrEqual(outward, half + Vector<float>.One);
        if (inCode != default)
        {
            Vector<int> cell =
                (Vector.ConvertToInt32Native(down + half) * _side) + Vector.ConvertToInt32Native(across + half);
            isWhite |= inCode & IsSet(cell);
        }

        Vector<int> isOff = Vector.GreaterThan(outward, Vector.Create((_side + 2) * Floor.PaperShare / 2));
        return Vector.ConditionalSelect(isOff, floor, Vector.ConditionalSelect(isWhite, paper, ink));
    }

    /// <summary>There is no portable shift by a vector, so each bit of the count shifts in turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<int> IsSet(Vector<int> cell)
    {
        static Vector<int> Has(Vector<int> bits, int bit) => Vector.GreaterThan(bits & Vector.Create(bit), default);
        Vector<int> bits = Vector.ConditionalSelect(
            Has(cell, 32),
            Vector.Create((int)(_code >> 32)),
            Vector.Create((int)_code)
        );
        for (int shift = 16; shift > 0; shift /= 2)
        {
            bits = Vector.ConditionalSelect(Has(cell, shift), bits >>> shift, bits);
        }

        return Has(bits, 1);
    }
}
