using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Ground.Printing;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Calibration;

/// <summary>A ChArUco board in OpenCV's present pattern: a black square at the top left, and markers on the white ones, row by row.</summary>
/// <param name="MarkerShare">A marker's side over a square's.</param>
internal sealed record Board(int Columns, int Rows, float MarkerShare, MarkerDictionary Dictionary)
{
    private const float SquareMm = 26;

    public static Board Standard => new(9, 6, 0.72f, MarkerDictionaries.Named("DICT_5X5_100"));

    public void Write(string path)
    {
        using var sheet = new Sheet();
        Paper paper = Paper.All[0].Landscape;
        sheet.NewPage(paper);
        Vector2 originMm = (new Vector2(paper.WidthMm, paper.HeightMm) - (new Vector2(Columns, Rows) * SquareMm)) / 2;
        for (int square = 0, id = 0; square < Columns * Rows; square++)
        {
            (int row, int column) = Math.DivRem(square, Columns);
            Vector2 cornerMm = originMm + (new Vector2(column, Rows - 1 - row) * SquareMm);
            if ((row + column) % 2 == 0)
            {
                sheet.Box(cornerMm, new Vector2(SquareMm), filled: true);
            }
            else
            {
                sheet.Marker(
                    Dictionary,
                    id++,
                    cornerMm + new Vector2(SquareMm * (1 - MarkerShare) / 2),
                    SquareMm * MarkerShare
                );
            }
        }

        sheet.Text(
            new Vector2(originMm.X, 12),
            8,
            $"ChArUco {Columns} x {Rows}, {Dictionary.Name}, {SquareMm} mm squares. Glue it to something flat, and take 15 photos from all angles for onboard-ground calibrate."
        );
        sheet.Save(path);
    }
}
