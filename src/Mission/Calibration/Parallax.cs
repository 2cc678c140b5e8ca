using System.Numerics;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>
/// A marker slides through the picture exactly against the craft's motion, unless the camera is turned or the marker is
/// not of the size believed. Each pass over one measures both, with no knowledge of where it lies.
/// </summary>
internal sealed class Parallax
{
    // After this long unseen, the craft's own drift would count as motion.
    private const double PassGapS = 1;
    private const double PassLimitS = 5;
    private readonly Dictionary<int, Pass> _passes = [];
    private (Complex Product, double Spread) _ended;

    /// <param name="track">Which marker.</param>
    /// <param name="besideM">From below the camera to the marker, going by the marker's size.</param>
    public void Add(int track, Vector2 cameraM, Vector2 besideM, double nowS)
    {
        if (_passes.TryGetValue(track, out Pass? pass) && nowS - pass.StartS > PassLimitS)
        {
            End(track);
        }

        pass = _passes.GetValueOrDefault(track) ?? (_passes[track] = new Pass(nowS));
        pass.Add(new Complex(cameraM.X, cameraM.Y), new Complex(besideM.X, besideM.Y), nowS);
    }

    /// <returns>
    /// How far the camera is turned clockwise from what is believed, the markers' true size over the believed one,
    /// and the standard deviation of both. Null before any marker has been passed.
    /// </returns>
    /// <param name="jitterM">The error of the craft's position over a second or two.</param>
    public (double TurnRad, double SizeRatio, double Sd)? Measure(double jitterM, double nowS)
    {
        _passes.Where(pass => nowS - pass.Value.LastS > PassGapS).Select(pass => pass.Key).ToList().ForEach(End);
        (Complex product, double spread) = _passes.Values.Aggregate(_ended, (sum, pass) =>
            (sum.Item1 + pass.Product, sum.Item2 + pass.Spread)
        );
        return spread > 0 ? (-(-product).Phase, product.Magnitude / spread, jitterM / Math.Sqrt(spread)) : null;
    }

    private void End(int track)
    {
        _passes.Remove(track, out Pass? pass);
        _ended = (_ended.Product + pass!.Product, _ended.Spread + pass.Spread);
    }

    /// <summary>Means and not sums, because the frames of one pass share their errors.</summary>
    private sealed class Pass(double startS)
    {
        private (Complex Camera, Complex Beside, Complex Product, double Square, int Count) _sums;

        public double StartS => startS;

        public double LastS { get; private set; }

        public Complex Product =>
            (_sums.Product - (_sums.Camera * Complex.Conjugate(_sums.Beside) / _sums.Count)) / _sums.Count;

        public double Spread => Math.Max(0, _sums.Square - (Square(_sums.Beside) / _sums.Count)) / _sums.Count;

        public void Add(Complex cameraM, Complex besideM, double nowS)
        {
            _sums = (
                _sums.Camera + cameraM,
                _sums.Beside + besideM,
                _sums.Product + (cameraM * Complex.Conjugate(besideM)),
                _sums.Square + Square(besideM),
                _sums.Count + 1
            );
            LastS = nowS;
        }

        private static double Square(Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);
    }
}
