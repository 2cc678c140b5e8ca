using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Ground.Verdicts;

/// <param name="Verdict">Null from release 0.1.0, which gives none.</param>
internal sealed record CraftClaim(int Robot, Verdict? Verdict, Warning? Cause, int[] Occupied);

/// <summary>What the fleet as a whole claims: no more than its least sure craft.</summary>
internal static class FleetVerdict
{
    /// <param name="claims">Of the craft that are still there. One that was lost has a map that merely stopped growing.</param>
    public static (Verdict Verdict, Warning? Cause) Of(IReadOnlyList<CraftClaim> claims)
    {
        if (claims.FirstOrDefault(claim => claim.Verdict == Verdict.Suspect) is { } suspect)
        {
            return (Verdict.Suspect, suspect.Cause);
        }

        if (claims.FirstOrDefault(claim => claim.Verdict is null) is { } silent)
        {
            return (Verdict.Incomplete, Warning.Of(Clue.ObserverUnchecked, silent.Robot, "it has given no verdict"));
        }

        if (claims.FirstOrDefault(claim => claim.Verdict == Verdict.Incomplete) is { } incomplete)
        {
            return (Verdict.Incomplete, incomplete.Cause);
        }

        if (claims.Count == 0)
        {
            return (Verdict.Incomplete, Warning.Of(Clue.NodesUnknown, null, "no craft has a map"));
        }

        return claims.FirstOrDefault(claim => !claim.Occupied.SequenceEqual(claims[0].Occupied)) is { } other
            ? (
                Verdict.Suspect,
                Warning.Of(
                    Clue.CraftDisagree,
                    null,
                    $"robots {claims[0].Robot} and {other.Robot} ended with different maps"
                )
            )
            : (Verdict.Complete, null);
    }
}
