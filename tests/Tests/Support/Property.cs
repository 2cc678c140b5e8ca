using CsCheck;

namespace OnboardConsensus.Tests;

internal static class Property
{
    /// <summary>Checks a property on the same cases in every run. A failure names the seed with which CsCheck can shrink it.</summary>
    public static void ForAll<T>(Gen<T> cases, Action<T> check, int count = 300)
    {
        for (uint stream = 1; stream <= count; stream++)
        {
            cases.Sample(check, seed: new PCG(stream, 2024).ToString(), iter: 1, threads: 1);
        }
    }
}
