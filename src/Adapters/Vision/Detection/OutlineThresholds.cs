namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// How one halving of the image is searched.
/// Most markers can be found at three successive halvings, so neighbouring ones use different thresholds.
/// </summary>
/// <param name="Lift">Sixteenths of the local contrast by which dark reaches further toward light.</param>
/// <param name="LeastContrast">Sixteenths of the lightest level nearby, below which ground is flat.</param>
/// <param name="StepShift">
/// An outline is picked up at a step of more than contrast / 2 + (contrast &gt;&gt; StepShift).
/// </param>
/// <param name="NotchPx">How far a bold outline may double back, as it does where a thin border has a gap.</param>
internal readonly record struct OutlineThresholds(uint Lift, uint LeastContrast, int StepShift, int NotchPx = 0)
{
    /// <summary>
    /// For the full image, which costs the most, so faint and soft edges are left to the halvings.
    /// Only here can a steep view be read.
    /// </summary>
    private static readonly OutlineThresholds Full = new(Lift: 4, LeastContrast: 4, StepShift: 2, NotchPx: 27);

    /// <summary>Keeps paper in the shade apart from ink in the sun.</summary>
    private static readonly OutlineThresholds ForShadow = new(Lift: 0, LeastContrast: 1, StepShift: 2);

    /// <summary>Keeps a border whole that white has run into.</summary>
    private static readonly OutlineThresholds ForBlur = new(Lift: 5, LeastContrast: 1, StepShift: 3);

    public static OutlineThresholds After(int halvings) =>
        halvings == 0 ? Full
        : halvings % 2 == 1 ? ForShadow
        : ForBlur;
}
