using System.Numerics;

namespace OnboardConsensus.Mission.Ports;

/// <summary>A square of a recent frame that is worth keeping. It replaces an earlier one of the same run, node and marker.</summary>
/// <param name="Node">The nearest, numbered from 1.</param>
/// <param name="MarkerId">Null for ground that left the node in doubt.</param>
/// <param name="CapturedAtS">Names the frame, as its report did.</param>
/// <param name="CentrePx">In the frame as it was read, after any flip. The square may reach past its edge.</param>
internal sealed record CropRequest(
    uint RunId,
    int Node,
    int? MarkerId,
    double CapturedAtS,
    Vector2 CentrePx,
    float SidePx
);
