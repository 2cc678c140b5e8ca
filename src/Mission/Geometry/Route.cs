using System.Numerics;

namespace OnboardConsensus.Mission.Geometry;

/// <summary>Points to fly through in order. The craft stops at the last.</summary>
internal sealed class Route(Vector3[] pointsM)
{
    private const float PassedM = 0.2f;
    private int _next;

    public bool IsOnLastLeg => _next >= pointsM.Length - 1;

    public Vector3 EndM => pointsM[^1];

    public Vector3 GoalFrom(Vector3 positionM)
    {
        while (!IsOnLastLeg && Vector3.Distance(positionM, pointsM[_next]) < PassedM)
        {
            _next++;
        }

        return pointsM[_next];
    }

    public float RemainingM(Vector3 positionM)
    {
        float totalM = 0;
        foreach (Vector3 pointM in pointsM.AsSpan(_next))
        {
            totalM += Vector3.Distance(positionM, pointM);
            positionM = pointM;
        }

        return totalM;
    }

    /// <summary>A route with a new end, which still passes the points that lead there safely.</summary>
    public Route Then(Vector3 endM) => new([.. pointsM[_next..^1], endM]);
}
