using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Live;

/// <summary>Whether a start may be sent, the same for the page and the terminal. Craft start together only if each is known to be ready.</summary>
internal sealed class StartGate(IReadOnlyList<CraftView> crafts, byte[] robots, double nowS)
{
    /// <summary>Those that say that they would refuse.</summary>
    public IEnumerable<CraftView> Unfit =>
        Asked.Where(craft =>
            craft.IsLive(nowS)
            && CraftSummary.IsIdle(craft)
            && craft.Report is { } report
            && !(craft.Status!.Value.Has(StatusBits.Ready) && report.MayStart != false)
        );

    /// <summary>Those that have not reported, and that no peer has heard to be ready.</summary>
    public IEnumerable<CraftView> Unknown => Asked.Where(craft => !HasReported(craft) && !IsVouchedFor(craft));

    /// <summary>A craft on its own can be left to its own checks, since no other would start without it.</summary>
    public bool MustKnowMore => Asked.Count() > 1 && Unknown.Any();

    public bool AllHaveReported => Asked.All(HasReported);

    /// <summary>Null if the start may be sent.</summary>
    public string? Refusal =>
        Unfit.Any() ? $"Preflight fails on robot {Ids(Unfit)}."
        : MustKnowMore ? $"Robot {Ids(Unknown)} has not said that it is ready."
        : CraftSummary.PlanDifference(crafts, nowS);

    private IEnumerable<CraftView> Asked => crafts.Where(craft => robots.Contains(craft.Settings.Id));

    private static string Ids(IEnumerable<CraftView> some) =>
        string.Join(", ", some.Select(craft => craft.Settings.Id));

    private bool HasReported(CraftView craft) => craft.IsLive(nowS) && craft.Report is not null;

    private bool IsVouchedFor(CraftView craft) =>
        !craft.IsLive(nowS)
        && crafts
            .Where(HasReported)
            .Any(peer => peer.Report!.Links.Any(link => link.Peer == craft.Settings.Id && link.Ready == true));
}
