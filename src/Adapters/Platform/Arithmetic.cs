using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Platform;

/// <summary>How this build rounds on this processor. A replay is exact only if it rounds as the agent did.</summary>
internal static class Arithmetic
{
    /// <summary>Whether vector code rounds a × b + c once, and not twice.</summary>
    public static bool FusesMultiplyAdd => RoundingErrorOfSquare(new Vector3(0.1f)).X != 0;

    // Not inlined, or the compiler would work the answer out by its own arithmetic.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Vector3 RoundingErrorOfSquare(Vector3 value) =>
        Vector3.MultiplyAddEstimate(value, value, -(value * value));
}
