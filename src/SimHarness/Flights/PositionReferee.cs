using System.Numerics;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Holds where each surveying agent believes itself to be against the truth, sideways.</summary>
internal sealed class PositionReferee
{
    public const float CloseM = 0.1f;
    private readonly Dictionary<byte, Queue<(double AtS, Vector2 PositionM)>> _tracks = [];
    private readonly Dictionary<byte, Vector3> _judgedM = [];

    /// <summary>Null if no craft surveyed.</summary>
    public double? WorstM { get; private set; }

    /// <summary>How many positions were judged, how many of them were close, and how many beyond the agent's own bound.</summary>
    public (int All, int Close, int BeyondBound) Counts { get; private set; }

    public void Watch(Craft craft, AgentView view, double nowS)
    {
        byte id = craft.Robot.Id;
        Queue<(double AtS, Vector2 PositionM)> track = _tracks.GetValueOrDefault(id) ?? (_tracks[id] = []);
        track.Enqueue((nowS, craft.Truth.PositionM.AsVector2()));
        while (nowS - track.Peek().AtS > view.LateS)
        {
            track.Dequeue();
        }

        // A position that is heard again has only grown older.
        bool isNews = _judgedM.GetValueOrDefault(id) != view.PositionM;
        _judgedM[id] = view.PositionM;
        if (isNews && craft.HasTruth && view is { Running: true, Phase: FlightPhase.Surveying })
        {
            float errorM = track.Min(truth => Vector2.Distance(truth.PositionM, view.PositionM.AsVector2()));
            WorstM = Math.Max(WorstM ?? 0, errorM);
            Counts = (
                Counts.All + 1,
                Counts.Close + (errorM <= CloseM ? 1 : 0),
                Counts.BeyondBound + (errorM > view.ErrorBoundM ? 1 : 0)
            );
        }
    }
}
