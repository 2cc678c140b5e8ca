using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>Latitude and longitude against metres north and east, on the WGS 84 ellipsoid's tangent plane. Good for a few kilometres.</summary>
internal readonly record struct Geodesy(double LatitudeDeg, double LongitudeDeg)
{
    private const double EquatorRadiusM = 6_378_137;
    private const double EccentricitySquared = 6.69437999e-3;

    // 1 − e² sin² φ, from which both radii of curvature follow.
    private double CurvatureTerm =>
        1 - (EccentricitySquared * Math.Pow(Math.Sin(double.DegreesToRadians(LatitudeDeg)), 2));

    private double NorthMPerDeg =>
        double.DegreesToRadians(EquatorRadiusM * (1 - EccentricitySquared) / Math.Pow(CurvatureTerm, 1.5));

    private double EastMPerDeg =>
        double.DegreesToRadians(EquatorRadiusM / Math.Sqrt(CurvatureTerm))
        * Math.Cos(double.DegreesToRadians(LatitudeDeg));

    /// <summary>Where a point of a global grid is.</summary>
    public static Geodesy Of(GridPlacement grid, Vector2 pointM)
    {
        Vector3 nedM = new GridAnchor(default, (float)double.DegreesToRadians(grid.HeadingDeg)).PointToNed(
            new Vector3(pointM, 0)
        );
        return new Geodesy(grid.LatitudeDeg, grid.LongitudeDeg).Moved(nedM.AsVector2());
    }

    public Vector2 NorthEastOf(double latitudeDeg, double longitudeDeg) =>
        new(
            (float)((latitudeDeg - LatitudeDeg) * NorthMPerDeg),
            (float)(Math.IEEERemainder(longitudeDeg - LongitudeDeg, 360) * EastMPerDeg)
        );

    public Geodesy Moved(Vector2 northEastM) =>
        new(
            LatitudeDeg + (northEastM.X / NorthMPerDeg),
            Math.IEEERemainder(LongitudeDeg + (northEastM.Y / EastMPerDeg), 360)
        );
}
