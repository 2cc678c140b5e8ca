using System.Text.Json;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Adapters.Mesh;

/// <summary>One craft as an observer knows it.</summary>
internal sealed class CraftView(Fleet fleet, RobotSettings settings)
{
    public const double StaleS = 2;

    public Fleet Fleet { get; } = fleet;

    public RobotSettings Settings { get; } = settings;

    public PeerStatus? Status { get; private set; }

    public CraftReport? Report { get; private set; }

    public double HeardAtS { get; private set; } = double.NegativeInfinity;

    /// <summary>A copy of the craft's map.</summary>
    public FeatureMap Map { get; private set; } = fleet.Method.NewMap(fleet.Grid.NodeCount);

    public (byte[] Bytes, double AtS)? Thumbnail { get; set; }

    public double ThumbnailAskedAtS { get; set; } = double.NegativeInfinity;

    public MapCursor Held { get; private set; }

    public bool IsLive(double nowS) => nowS - HeardAtS < StaleS;

    public void OnStatus(ReadOnlySpan<byte> body, double sentAtS)
    {
        if (!PeerStatus.TryRead(body, Fleet.Grid, out PeerStatus status, out ReadOnlySpan<MapEntry> changes))
        {
            return;
        }

        (Status, HeardAtS) = (status, sentAtS);
        if (Held.Epoch != status.Map.Epoch)
        {
            (Held, Map) = (new MapCursor(status.Map.Epoch, 0), Fleet.Method.NewMap(Fleet.Grid.NodeCount));
        }

        if (status.ChangesFrom <= Held.Version)
        {
            foreach (MapEntry entry in changes)
            {
                Map.Merge(entry);
            }

            Held = Held with { Version = Math.Max(Held.Version, status.ChangesTo) };
        }
    }

    public void OnReport(ReadOnlySpan<byte> body)
    {
        try
        {
            Report =
                JsonSerializer.Deserialize(body, MissionJson.Default.CraftReport)
                    is { Reason: not null, Checks: not null, Links: not null, Rejected: not null } report
                && !report.Checks.Contains(null)
                && !report.Links.Contains(null)
                    ? report
                    : Report;
        }
        catch (JsonException)
        {
            // The last good report stands.
        }
    }
}
