using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Live;

/// <summary>What an operator must hear of even while looking at the sky.</summary>
/// <param name="Key">Stays the same while the text is reworded.</param>
internal sealed record Alert(string Key, string Text)
{
    public static IEnumerable<Alert> AllIn(IReadOnlyList<CraftView> crafts, double nowS)
    {
        foreach (CraftView craft in crafts.Where(craft => craft.Status is not null && !CraftSummary.IsIdle(craft)))
        {
            int id = craft.Settings.Id;
            if (!craft.IsLive(nowS))
            {
                yield return new($"lost {id}", $"Robot {id} is lost");
            }
            else if (craft.Status?.Phase == FlightPhase.HandedOver)
            {
                yield return new($"takeover {id}", $"Robot {id} is taken over");
            }
        }

        if (CraftSummary.FleetClaim(crafts, nowS)?.Verdict == Verdict.Suspect)
        {
            yield return new("suspect", "The map is suspect");
        }
    }
}
