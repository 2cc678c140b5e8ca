using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Finds the markers whose outline is no quad, because something dark touches the border.</summary>
internal sealed class BrokenOutlineSearch
{
    private readonly StretchFinder _finder = new();
    private readonly SquareGuesser _guesser = new();
    private readonly List<Stretch> _stretches = [];
    private readonly List<Guess> _guesses = [];

    /// <param name="levels">From the full image to the one that is to be searched.</param>
    /// <param name="found">The markers so far, to which it adds.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Search(ReadOnlySpan<ScannedLevel> levels, CellReader reader, List<Marker> found)
    {
        ScannedLevel level = levels[^1];
        _finder.Find(level, _stretches);
        ReadOnlySpan<Stretch> stretches = CollectionsMarshal.AsSpan(_stretches);
        _guesser.Begin(level.Image, stretches);
        for (int index = 0; index < stretches.Length; index++)
        {
            _guesser.GuessFrom(level.Image, stretches, index, reader.Dictionary.SideWithBorder, _guesses);
            foreach (ref Guess guess in CollectionsMarshal.AsSpan(_guesses))
            {
                if (
                    !KnownMarkers.HavePart(found, guess.Quad.Scaled(level.Scale))
                    && reader.Guesses.TryRead(levels, guess, out Marker marker)
                )
                {
                    found.Add(marker);
                }
            }
        }
    }
}
