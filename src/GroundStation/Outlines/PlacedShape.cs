using NetTopologySuite.Geometries;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>A shape with its role.</summary>
/// <param name="Number">Its place in the file, from 1.</param>
/// <param name="Metres">The ground that it stands for.</param>
internal sealed record PlacedShape(int Number, Shape Shape, Geometry Metres)
{
    public NameHint Hint { get; } = Shape.StatedRole is null ? NameHints.Of(Shape) : NameHint.None;

    public ShapeRole Role { get; init; } = ShapeRole.Unused;

    public string? Remark { get; init; } = Shape.Remark;

    /// <summary>Whether the role is a guess, which only --field allows.</summary>
    public bool IsInDoubt { get; init; }

    /// <summary>Whether craft must stay inside it. A fence that is taken as the field is still a fence.</summary>
    public bool IsFence =>
        Role == ShapeRole.Boundary
        || (Role == ShapeRole.Field && (Shape.StatedRole == ShapeRole.Boundary || Hint == NameHint.Geofence));

    public string Label => $"\"{Shape.Name}\"";

    /// <summary>Its line in a list, before any role.</summary>
    public string Listed => $"{Number}.".PadLeft(4) + $" {Label} ({Kind})";

    private string Kind =>
        Shape.Degrees.IsEmpty ? "not read"
        : Shape.IsArea ? $"{Metres.Area:0} m2"
        : Shape.Degrees is Point ? "a point"
        : "a line";

    public PlacedShape As(ShapeRole role, string? remark = null) =>
        this with
        {
            Role = role,
            Remark = remark is null || Remark is null ? remark ?? Remark : $"{Remark}; {remark}",
        };

    public PlacedShape InDoubt(ShapeRole role, string remark) => As(role, remark) with { IsInDoubt = true };
}
