using System.Text.RegularExpressions;
using NetTopologySuite.Geometries;
using ProjNet.CoordinateSystems;
using ProjNet.CoordinateSystems.Transformations;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>
/// Turns a file's coordinates into longitude and latitude. Only datums within about 2 m of WGS 84 are taken.
/// The shift from any other differs from place to place, and a wrong one moves the whole field.
/// </summary>
internal sealed partial class Projection(MathTransform? toDegrees)
{
    public static Projection Degrees { get; } = new(null);

    /// <param name="name">Such as EPSG:32631, or urn:ogc:def:crs:EPSG::32631.</param>
    public static Projection Named(string name)
    {
        if (Wgs84Name().IsMatch(name))
        {
            return Degrees;
        }

        Match epsg = EpsgCode().Match(name);
        int code = epsg.Success ? int.Parse(epsg.Groups[1].Value) : 0;
        return code switch
        {
            // WGS 84, ETRS89, NAD83, GDA94 and GDA2020, in that order here and in the UTM zones below.
            4326 or 4979 or 4258 or 4269 or 4283 or 7844 => Degrees,
            >= 32601 and <= 32660 or >= 25828 and <= 25838 or >= 26901 and <= 26923 => Utm(code % 100, isNorth: true),
            >= 32701 and <= 32760 or >= 28348 and <= 28358 or >= 7846 and <= 7859 => Utm(code % 100, isNorth: false),
            3857 or 900913 => Of(ProjectedCoordinateSystem.WebMercator),
            _ => throw Unknown(epsg.Success ? $"EPSG:{code}" : name),
        };
    }

    /// <summary>From the text of a .prj file.</summary>
    public static Projection OfWellKnownText(string text)
    {
        string name = text.Split('"').ElementAtOrDefault(1) ?? text;
        if (!NearWgs84Datum().IsMatch(text))
        {
            throw Unknown(name);
        }

        if (WebMercatorName().IsMatch(name))
        {
            return Of(ProjectedCoordinateSystem.WebMercator);
        }

        try
        {
            return new CoordinateSystemFactory().CreateFromWkt(text.Trim()) switch
            {
                GeographicCoordinateSystem => Degrees,
                ProjectedCoordinateSystem system when CheckedMethod().IsMatch(system.Projection.ClassName) => Of(
                    system
                ),
                _ => throw Unknown(name),
            };
        }
        catch (SystemException)
        {
            throw Unknown(name);
        }
    }

    public Coordinate ToDegrees(Coordinate place)
    {
        if (toDegrees is null || !place.IsValid)
        {
            return new(place.X, place.Y);
        }

        // An export may keep the name of a projection that it has undone.
        if (Math.Abs(place.X) <= 180 && Math.Abs(place.Y) <= 90)
        {
            throw new FormatException(
                "it names a projection, but its corners look like degrees. Save it in WGS 84 (EPSG:4326)"
            );
        }

        try
        {
            (double longitudeDeg, double latitudeDeg) = toDegrees.Transform(place.X, place.Y);
            return new(longitudeDeg, latitudeDeg);
        }
        catch (ArgumentException)
        {
            throw new FormatException(
                "a corner lies outside the projection that it names. Save it in WGS 84 (EPSG:4326)"
            );
        }
    }

    private static Projection Utm(int zone, bool isNorth) => Of(ProjectedCoordinateSystem.WGS84_UTM(zone, isNorth));

    private static Projection Of(ProjectedCoordinateSystem system) =>
        new(
            new CoordinateTransformationFactory()
                .CreateFromCoordinateSystems(system, system.GeographicCoordinateSystem)
                .MathTransform
        );

    private static FormatException Unknown(string name) =>
        new(
            $"its coordinates are in \"{Shape.Plain(name)}\", which init cannot convert. Save the file in WGS 84 (EPSG:4326)"
        );

    [GeneratedRegex(@"(CRS:?84h?|^WGS[ _-]?(19)?84)$", RegexOptions.IgnoreCase)]
    private static partial Regex Wgs84Name();

    [GeneratedRegex(@"(?:^|EPSG(?:.*[:/#])? ?)([0-9]{4,6})$", RegexOptions.IgnoreCase)]
    private static partial Regex EpsgCode();

    [GeneratedRegex(
        """DATUM\s*\[\s*"(D_)?(WGS.?(19)?84|World.Geodetic.System.1984|ETRS.?(19)?89|European.Terrestrial|North.American.(Datum.)?1983|NAD.?(19)?83|GDA|Geocentric.Datum.of.Australia|NZGD.?2000|New.Zealand.Geodetic.Datum.2000|RGF.?(19)?93|Reseau.Geodesique.Francais.1993|SWEREF.?99|SIRGAS)""",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex NearWgs84Datum();

    [GeneratedRegex("(Web|Pseudo).Mercator", RegexOptions.IgnoreCase)]
    private static partial Regex WebMercatorName();

    [GeneratedRegex("^(Transverse_Mercator|Lambert_Conformal_Conic(_2SP)?)$", RegexOptions.IgnoreCase)]
    private static partial Regex CheckedMethod();
}
