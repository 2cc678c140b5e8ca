using NetTopologySuite.Geometries;
using Geodesy = OnboardConsensus.Mission.Geometry.Geodesy;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>A file's shapes with their roles, in metres east and north of one place.</summary>
/// <param name="MarginM">How far outside the field craft may fly. Null leaves that to the boundaries.</param>
internal sealed record Outline(Geodesy Reference, PlacedShape[] Shapes, double? MarginM)
{
    /// <summary>Around a line or a point that is to be avoided. The geofence keeps its own clearance beyond this.</summary>
    private const double ObstacleReachM = 5;

    // Shares of the field. An unknown shape that covers more than SmallShare may be the field itself.
    private const double SmallShare = 0.1;
    private const double NearlyAll = 0.95;

    public Geometry Field => Overlays.Joined(With(ShapeRole.Field));

    public Geometry Zones => Overlays.Union(With(ShapeRole.NoFly));

    /// <summary>Where craft may fly, but for the zones. As in PX4, that is inside every fence.</summary>
    public Geometry Airspace
    {
        get
        {
            List<Geometry> limits = [.. Shapes.Where(each => each.IsFence).Select(each => each.Metres)];
            if (MarginM is not null || limits.Count == 0)
            {
                limits.Add(MarginM > 0 ? Overlays.Union([Field, Field.Buffer(MarginM.Value)]) : Field);
            }

            return limits.Aggregate(Overlays.ClippedTo);
        }
    }

    /// <param name="fieldNames">From --field, which also accepts every guess about the other shapes.</param>
    /// <exception cref="OutlineException">If there is no field, or a role is in doubt.</exception>
    public static Outline Of(Shape[] shapes, string[] fieldNames, double? marginM = null)
    {
        Geodesy reference = shapes
            .Where(shape => !shape.Degrees.IsEmpty)
            .Select(shape => shape.FirstCorner)
            .FirstOrDefault();
        PlacedShape[] all =
        [
            .. shapes.Select((shape, index) => new PlacedShape(index + 1, shape, shape.InMetres(reference))),
        ];
        FieldChoice choice = fieldNames.Length > 0 ? FieldChoice.Named(all, fieldNames) : FieldChoice.Inferred(all);

        // Metres are true only near the reference, and the first shape may lie far from the field.
        Outline outline = new Outline(
            reference,
            [.. all.Select(each => choice.Shapes.Contains(each) ? AsField(each) : each)],
            marginM
        ).From(choice.Shapes[0].Shape.FirstCorner);
        Geometry field = outline.Field;
        if (field.Area == 0)
        {
            throw new OutlineException("the field has no area", all);
        }

        // Boundaries come first, since they say which other shapes are within reach.
        outline = outline.Judged(each => AsBoundary(each, field) ?? each);
        Geometry airspace = outline.Airspace;
        outline = outline.Judged(each => AsOther(each, field, airspace, choice)).From(outline.Reference);
        return fieldNames.Length == 0 && outline.Shapes.FirstOrDefault(each => each.IsInDoubt) is { } doubtful
            ? throw OutlineException.OfDoubt($"{doubtful.Label} is in doubt: {doubtful.Remark}", all)
            : outline;
    }

    /// <summary>The same, measured from another place.</summary>
    public Outline From(Geodesy reference)
    {
        PlacedShape Measured(PlacedShape each)
        {
            Geometry metres = each.Shape.InMetres(reference);
            bool isThin = each.Role == ShapeRole.NoFly && metres.Area == 0;
            return each with { Metres = isThin ? metres.Buffer(ObstacleReachM) : metres };
        }

        return new(reference, [.. Shapes.Select(Measured)], MarginM);
    }

    private static PlacedShape AsField(PlacedShape chosen)
    {
        if (!chosen.Shape.IsArea)
        {
            return chosen.As(ShapeRole.Field, "a line, closed from its end to its start") with
            {
                Shape = chosen.Shape.Closed(),
            };
        }

        // A walked track leaves small loops, but corners in the wrong order leave large ones.
        Polygon[] loops = chosen.Metres.Parts();
        return loops.Length > 1 && loops.Max(loop => loop.Area) < NearlyAll * chosen.Metres.Area
            ? throw new FormatException($"{chosen.Label} crosses itself. Draw its corners in order round the edge")
            : chosen.As(ShapeRole.Field);
    }

    private static PlacedShape? AsBoundary(PlacedShape other, Geometry field)
    {
        if (other.Shape.StatedRole == ShapeRole.Boundary)
        {
            return other.As(ShapeRole.Boundary);
        }

        if (!other.Shape.IsArea || other.Shape.StatedRole is not null || other.Hint == NameHint.NoFly)
        {
            return null;
        }

        double overField = field.ShareIn(other.Metres);
        return other.Hint switch
        {
            NameHint.Geofence when overField > 0 => other.As(ShapeRole.Boundary),
            _ when FieldChoice.AreSame(other.Metres, field) => null,
            NameHint.Edge when overField > NearlyAll => other.As(ShapeRole.Boundary),
            NameHint.Edge when overField > SmallShare && other.Metres.ShareIn(field) < NearlyAll => other.InDoubt(
                ShapeRole.Boundary,
                "it is named like an edge, and cuts the field"
            ),
            _ when overField > NearlyAll => other.InDoubt(
                ShapeRole.Boundary,
                "it lies round the field, and its name does not say why"
            ),
            _ => null,
        };
    }

    private static PlacedShape AsOther(PlacedShape other, Geometry field, Geometry airspace, FieldChoice choice)
    {
        if (other.Shape.Degrees.IsEmpty)
        {
            return other with { IsInDoubt = other.Hint is NameHint.NoFly or NameHint.Geofence };
        }

        if (!other.Shape.IsArea)
        {
            return AsLineOrPoint(other, field, choice);
        }

        if (other.Shape.StatedRole == ShapeRole.NoFly || other.Hint == NameHint.NoFly)
        {
            return other.As(ShapeRole.NoFly);
        }

        if (FieldChoice.AreSame(other.Metres, field))
        {
            return other.As(ShapeRole.Unused, "it is the same as the field");
        }

        if (other.Shape.StatedRole == ShapeRole.Field || other.Hint == NameHint.Field)
        {
            return other.As(ShapeRole.Unused, "--field does not name it");
        }

        if (other.Hint == NameHint.Geofence)
        {
            return other.InDoubt(ShapeRole.Unused, "it is named like a geofence, and lies outside the field");
        }

        // A neighbour that shares an edge closes no cell.
        bool isInReach =
            other.Metres.ShareIn(airspace) > SmallShare || other.Metres.Grown(-Overlays.SliverM).Intersects(airspace);
        bool isKnown = other.Hint == NameHint.Obstacle;
        if (!isInReach)
        {
            const string Outside = "it lies outside the field";
            return choice.IsGuess && !isKnown
                ? other.InDoubt(ShapeRole.Unused, Outside)
                : other.As(ShapeRole.Unused, Outside);
        }

        bool isInFence = choice.IsGuess && choice.Shapes[0].Hint is NameHint.Geofence or NameHint.Edge;
        bool isLarge =
            field.ShareIn(other.Metres) > SmallShare || (choice.IsGuess && other.Metres.Area > SmallShare * field.Area);
        return !isKnown && (isInFence || isLarge)
            ? other.InDoubt(ShapeRole.NoFly, "its name does not say whether to survey it or to avoid it")
            : other.As(ShapeRole.NoFly, "it lies where craft would fly");
    }

    private static PlacedShape AsLineOrPoint(PlacedShape other, Geometry field, FieldChoice choice)
    {
        if (other.Metres is Point && choice.Shapes.Any(each => each.Shape.Name == other.Shape.Name))
        {
            return other.As(ShapeRole.Unused, "it labels the field");
        }

        if (other.Hint is NameHint.NoFly or NameHint.Obstacle)
        {
            return other.As(ShapeRole.NoFly, $"with {ObstacleReachM} m around it");
        }

        bool mayBeOutline =
            (choice.IsGuess || other.Hint is NameHint.Field or NameHint.Geofence)
            && other.Metres.ConvexHull().Area > field.Area;
        return mayBeOutline
            ? other.InDoubt(ShapeRole.Unused, "it spans more than the field, and may be an outline that was not closed")
            : other.As(ShapeRole.Unused, "craft may fly over it. To keep them away, put \"no-fly\" in its name");
    }

    private Outline Judged(Func<PlacedShape, PlacedShape> judge) =>
        this with
        {
            Shapes = [.. Shapes.Select(each => each.Role == ShapeRole.Unused ? judge(each) : each)],
        };

    private IEnumerable<Geometry> With(ShapeRole role) =>
        Shapes.Where(each => each.Role == role).Select(each => each.Metres);
}
