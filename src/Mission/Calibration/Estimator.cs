namespace OnboardConsensus.Mission.Calibration;

/// <summary>
/// Runs <see cref="CalibrationFilter"/>, which is linearised and so holds only near the answer. It keeps a flight's
/// first frames, and filters them again whenever the answer has moved. A camera may be mounted any way round, so it
/// starts from each quarter turn.
/// </summary>
internal sealed class Estimator
{
    // About half a millisecond, which leaves the next setpoint on time on any computer.
    private const int SightingsPerTick = 48;
    private const int KeptFrames = 400;
    private const double PeriodS = 0.5;

    // In multiples of Tuning.LinearRange: how far the answer may be from the filter's linearisation point and still be
    // used, and the longest step by which that point moves toward the answer.
    private const double UsableRanges = 4;
    private const double StepRanges = 25;

    // A start whose log weight is this far behind the best is given up.
    private const double HopelessLogWeight = 40;

    private readonly MissionConfig _config;
    private readonly Priors _priors;
    private readonly TakeOff _takeOff;
    private readonly List<MarkerFrame> _frames = [];
    private readonly List<Attempt> _attempts = [];
    private bool _hasAllFrames = true;
    private bool _hasNews;
    private double _nextS;

    public Estimator(MissionConfig config, Priors priors, TakeOff takeOff)
    {
        _config = config;
        _priors = priors;
        _takeOff = takeOff;
        foreach (int quarters in (ReadOnlySpan<int>)[0, 1, -1, 2])
        {
            double[] centres = [.. priors.Means];
            centres[(int)Parameter.Turn] += quarters * Math.PI / 2;
            _attempts.Add(Start(centres, centres));
        }

        FilterBelief belief = _attempts[0].Filter.Believe(Setting.None);
        Estimate = new(config, priors, Rank(belief, priors.Means), belief);
        Answer = Estimate.Values;
    }

    /// <summary>The latest estimate that was near enough to the filter's linearisation point to be trusted.</summary>
    public Estimate Estimate { get; private set; }

    /// <summary>False while the sightings point to an answer that the filter has not reached.</summary>
    public bool IsSettled { get; private set; } = true;

    /// <summary>The values that the sightings so far point to, settled or not.</summary>
    public double[] Answer { get; private set; }

    /// <summary>The settings that the sightings so far speak against, settled or not.</summary>
    public Setting Suspected { get; private set; }

    public double Misfit { get; private set; }

    public void Add(MarkerFrame frame)
    {
        _frames.Add(frame);
        _hasNews = true;
    }

    /// <summary>Does a bounded amount of work.</summary>
    public void Tick(double nowS)
    {
        int sightings = 0;
        foreach (Attempt attempt in _attempts)
        {
            for (; attempt.Taken < _frames.Count; attempt.Taken++)
            {
                if (sightings >= SightingsPerTick)
                {
                    return;
                }

                attempt.Filter.Take(_frames[attempt.Taken], attempt.Model);
                sightings += _frames[attempt.Taken].Markers.Length;
            }
        }

        if (_hasNews && nowS >= _nextS)
        {
            _hasNews = false;
            _nextS = nowS + PeriodS;
            Conclude();
        }
    }

    private Attempt Start(double[] centres, double[] values) =>
        new(
            centres,
            new CalibrationFilter(_config, _priors, centres, _takeOff),
            new(_config.StatedCalibration, values)
        );

    private Explanation[] Rank(FilterBelief belief, double[] centres) =>
        Explanation.Rank(belief.Wide.Head(Parameters.Count), centres, _priors);

    private void Conclude()
    {
        (Attempt Attempt, FilterBelief Belief, Explanation[] Ranked, double LogWeight)[] results =
        [
            .. from attempt in _attempts
            let own = attempt.Filter.Believe(Suspected)
            let explanations = Rank(own, attempt.Centres)
            let logWeight = attempt.Filter.LogLikelihood + explanations[0].LogWeight
            orderby logWeight descending
            select (attempt, own, explanations, logWeight),
        ];
        (Attempt best, FilterBelief belief, Explanation[] ranked, double bestLogWeight) = results[0];
        _hasAllFrames &= _frames.Count < KeptFrames;
        foreach ((Attempt rival, _, _, double logWeight) in results.Skip(1))
        {
            if (!_hasAllFrames || !(logWeight > bestLogWeight - HopelessLogWeight))
            {
                _attempts.Remove(rival);
            }
        }

        if (!_hasAllFrames)
        {
            _frames.Clear();
            best.Taken = 0;
        }

        double[] answer = ranked[0].Belief.Mean;
        double ranges = Parameters.RangesBetween(best.Model.Values, answer);
        Answer = answer;
        Misfit = best.Filter.Misfit;
        Suspected = ranked[0].Wrong;
        IsSettled = ranges < UsableRanges;
        if (IsSettled)
        {
            Estimate = new(_config, _priors, ranked, belief);
        }

        if (ranges > 1 && double.IsFinite(ranges))
        {
            MoveToward(best, answer, share: Math.Min(1, StepRanges / ranges));
        }
    }

    private void MoveToward(Attempt attempt, double[] answer, double share)
    {
        double[] values =
        [
            .. Parameters.Tunings.Select(
                (tuning, index) =>
                    Math.Clamp(
                        double.Lerp(attempt.Model.Values[index], answer[index], share),
                        -tuning.Limit,
                        tuning.Limit
                    )
            ),
        ];
        if (_hasAllFrames)
        {
            _attempts[_attempts.IndexOf(attempt)] = Start(attempt.Centres, values);
            _hasNews = true;
            _nextS = IsSettled ? _nextS : 0;
        }
        else
        {
            attempt.Model = new(_config.StatedCalibration, values);
        }
    }

    private sealed class Attempt(double[] centres, CalibrationFilter filter, SightingModel model)
    {
        public double[] Centres => centres;

        public CalibrationFilter Filter => filter;

        public SightingModel Model { get; set; } = model;

        /// <summary>How many of the kept frames the filter has had.</summary>
        public int Taken { get; set; }
    }
}
