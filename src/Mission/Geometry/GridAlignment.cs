using System.Numerics;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>Where the real grid lies in the one that the fleet file states: turned anticlockwise about a pivot, and then shifted.</summary>
internal readonly record struct GridAlignment(Vector2 PivotM, float TurnRad, Vector2 ShiftM)
{
    public Quaternion StatedToReal => Quaternion.CreateFromAxisAngle(Vector3.UnitZ, -TurnRad);

    public Vector2 ToReal(Vector2 statedM) => PivotM + Vector2.Transform(statedM - ShiftM - PivotM, StatedToReal);

    public Vector3 ToReal(Vector3 statedM) => new(ToReal(statedM.AsVector2()), statedM.Z);

    public GridAlignment ShiftedBy(Vector2 moreM) => this with { ShiftM = ShiftM + moreM };

    public GridAnchor Apply(GridAnchor stated) =>
        TurnRad == 0 && ShiftM == default
            ? stated
            : GridAnchor.Through(
                new Vector3(PivotM, 0),
                stated.PointToNed(new Vector3(PivotM + ShiftM, 0)),
                stated.HeadingRad - TurnRad
            );

    /// <summary>A step toward another with the same pivot, which moves the given point by no more than the limit.</summary>
    public GridAlignment Toward(GridAlignment goal, Vector2 pointM, float limitM)
    {
        float wayM =
            (Math.Abs(goal.TurnRad - TurnRad) * Vector2.Distance(pointM, goal.PivotM))
            + Vector2.Distance(goal.ShiftM, ShiftM);
        float share = limitM / wayM;
        return share < 1
            ? new(goal.PivotM, float.Lerp(TurnRad, goal.TurnRad, share), Vector2.Lerp(ShiftM, goal.ShiftM, share))
            : goal;
    }
}
