using System.Numerics;

namespace OnboardConsensus.Mission.Ports;

/// <summary>What would hide a marker. The numbers are stored in flight records.</summary>
internal enum Cover : byte
{
    None,
    OwnCraft,

    /// <summary>A reflection, or something as white as paper where the floor is not.</summary>
    White,

    /// <summary>More marker-like shapes than a frame's input can list.</summary>
    Clutter,
}

/// <summary>For each part of a picture, what would hide a marker whose centre lay there.</summary>
internal sealed class CoverMap
{
    public const int Columns = 40;
    public const int Rows = 30;

    public Cover[] Cells { get; private init; } = new Cover[Columns * Rows];

    /// <summary>False until the ground has moved far enough to tell the craft's own parts from it.</summary>
    public bool IsKnown { get; set; } = true;

    /// <summary>How much of the picture those parts fill.</summary>
    public byte OwnCraftPercent { get; set; }

    public int PercentOf(Cover cover) => 100 * Cells.Count(cell => cell == cover) / Cells.Length;

    public CoverMap Clone() =>
        new()
        {
            Cells = [.. Cells],
            IsKnown = IsKnown,
            OwnCraftPercent = OwnCraftPercent,
        };

    /// <summary>Whether that cover is anywhere in a box, given as shares of the picture's width and height.</summary>
    public bool Has(Cover cover, Vector2 low, Vector2 high)
    {
        for (int row = IndexOf(low.Y, Rows); row <= IndexOf(high.Y, Rows); row++)
        {
            for (int column = IndexOf(low.X, Columns); column <= IndexOf(high.X, Columns); column++)
            {
                if (Cells[(row * Columns) + column] == cover)
                {
                    return true;
                }
            }
        }

        return false;
    }

    public void Fill(Cover cover, Vector2 low, Vector2 high)
    {
        for (int row = IndexOf(low.Y, Rows); row <= IndexOf(high.Y, Rows); row++)
        {
            Cells.AsSpan(row * Columns, Columns)[IndexOf(low.X, Columns)..(IndexOf(high.X, Columns) + 1)].Fill(cover);
        }
    }

    private static int IndexOf(float share, int count) => Math.Clamp((int)(share * count), 0, count - 1);
}
