using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Learns which blocks of the picture show the craft itself: those that keep their level while the ground moves.
/// It starts afresh at each take-off, and goes on learning, since a cable may come loose in flight.
/// </summary>
internal sealed class OwnParts
{
    /// <summary>In the picture's widths: how far the ground moves between two frames that are compared.</summary>
    public const float StepTravel = 0.05f;

    public const int LeastSteps = 4;
    private const int RememberedSteps = 40;

    // Levels are compared by ratio, so that ground in the craft's shadow changes as much as any.
    // This level keeps noise in dark blocks from counting as a large change.
    private const float DarkLevel = 30;

    // Changes are logarithms of such ratios. The sensor's noise gives less than this.
    private const float NoiseChange = 0.007f;
    private const float UnlikeChange = 0.1f;
    private const float StillShare = 0.25f;
    private readonly float[] _last = new float[LevelGrid.Count];
    private readonly float[] _steps = new float[LevelGrid.Count];
    private readonly float[] _meanLevels = new float[LevelGrid.Count];
    private readonly float[] _meanChanges = new float[LevelGrid.Count];
    private readonly bool[] _isStill = new bool[LevelGrid.Count];
    private ViewHint? _comparedAt;
    private float _texture;
    private int _stepCount;

    /// <summary>With the blocks beside them, which a part's edge shares with the ground.</summary>
    public bool[] Blocks { get; } = new bool[LevelGrid.Count];

    public int Percent { get; private set; }

    public bool IsKnown => _stepCount >= LeastSteps;

    public void Learn(LevelGrid grid, ViewHint hint)
    {
        bool isNewFlight = _comparedAt is null || hint.Travel < _comparedAt.Travel || hint.Flip != _comparedAt.Flip;
        if (!isNewFlight && hint.Travel - _comparedAt!.Travel < StepTravel)
        {
            return;
        }

        _comparedAt = hint;
        for (int block = 0; block < _last.Length; block++)
        {
            float level = MathF.Log(grid.Levels[block] + DarkLevel);
            _steps[block] = level - _last[block];
            _last[block] = level;
        }

        _stepCount = isNewFlight ? 0 : _stepCount + 1;
        if (_stepCount > 0)
        {
            Remember(1f / Math.Min(_stepCount, RememberedSteps));
        }

        Judge();
    }

    /// <summary>Of every seventh value, which is near enough.</summary>
    private static float Median(float[] values)
    {
        const int Stride = 7;

        // Whole numbers sort several times as fast in the packaged agent.
        const float Steps = 1 << 24;
        Span<int> some = stackalloc int[values.Length / Stride];
        for (int index = 0; index < some.Length; index++)
        {
            some[index] = (int)(values[index * Stride] * Steps);
        }

        some.Sort();
        return some[some.Length / 2] / Steps;
    }

    private void Remember(float weight)
    {
        // A change of exposure moves every block alike.
        float exposure = Median(_steps);
        for (int block = 0; block < _last.Length; block++)
        {
            _steps[block] = Math.Min(Math.Abs(_steps[block]), Math.Abs(_steps[block] - exposure));
            _meanChanges[block] = float.Lerp(_meanChanges[block], _steps[block], weight);
            _meanLevels[block] = float.Lerp(_meanLevels[block], _last[block], weight);
        }

        _texture = float.Lerp(_texture, Median(_steps), weight);
    }

    private void Judge()
    {
        float stillBelow = Math.Max(NoiseChange, StillShare * Median(_meanChanges));
        float groundLevel = Median(_meanLevels);
        for (int block = 0; block < _isStill.Length; block++)
        {
            // Plain ground keeps its level too. Then a part must also be of another grey, or keep stiller than any texture would.
            float change = _meanChanges[block];
            bool isUnlike = Math.Abs(_meanLevels[block] - groundLevel) > UnlikeChange;
            _isStill[block] = IsKnown && change < stillBelow && (isUnlike || change < StillShare * _texture);
        }

        Percent = 100 * _isStill.Count(true) / _isStill.Length;
        Array.Clear(Blocks);
        for (int block = 0; block < _isStill.Length; block++)
        {
            if (_isStill[block])
            {
                AddRim(block % LevelGrid.Columns, block / LevelGrid.Columns);
            }
        }
    }

    private void AddRim(int column, int row)
    {
        int left = Math.Max(0, column - 1);
        int right = Math.Min(LevelGrid.Columns - 1, column + 1);
        for (int near = Math.Max(0, row - 1); near <= Math.Min(LevelGrid.Rows - 1, row + 1); near++)
        {
            Blocks.AsSpan((near * LevelGrid.Columns) + left, right - left + 1).Fill(true);
        }
    }
}
