using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Live;

/// <summary>What is left of the survey, and how long the craft that are heard will take. A large field takes a moment to reckon.</summary>
internal sealed class WorkLeft : IDisposable
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);
    private readonly WorkerThread _thread;
    private volatile Reckoning? _latest;

    public WorkLeft(Fleet fleet, FleetClient client)
    {
        var airspace = new AirspaceLayout(fleet);
        _thread = new WorkerThread("forecast", stopping =>
        {
            while (fleet.Method.Fusion == FusionKind.Evidence && !stopping.WaitHandle.WaitOne(Period))
            {
                (NodeSet wanted, int heard) = client.Read(crafts =>
                    (Wanted(fleet.Grid, crafts, client.NowS), crafts.Count(craft => craft.IsLive(client.NowS)))
                );
                if (_latest?.Heard != heard || !_latest.Wanted.SetEquals(wanted))
                {
                    _latest = new(wanted, heard, heard == 0 ? null : Forecast.Of(airspace, wanted, heard));
                }
            }
        });
    }

    /// <returns>Null at first, and for a method that never knows a node to be empty.</returns>
    public JsonObject? ToJson() =>
        _latest is { } latest
            ? new()
            {
                ["nodes"] = latest.Wanted.Count,
                ["flying_s"] = latest.Forecast is null ? null : Math.Ceiling(latest.Forecast.TourS),
                ["sorties"] = latest.Forecast?.Sorties,
            }
            : null;

    public void Dispose() => _thread.Dispose();

    private static NodeSet Wanted(Grid grid, IReadOnlyList<CraftView> crafts, double nowS) =>
        LiveUnknown.Of(crafts, nowS) is { } unknown
            ? new(grid.NodeCount, unknown.Select(each => each.Node - 1))
            : grid.Open;

    private sealed record Reckoning(NodeSet Wanted, int Heard, Forecast? Forecast);
}
