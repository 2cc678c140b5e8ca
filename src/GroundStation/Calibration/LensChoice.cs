using OnboardConsensus.Adapters.Files.Calibrations;

namespace OnboardConsensus.Ground.Calibration;

internal enum WantedLens
{
    Auto,
    Pinhole,
    Fisheye,
}

/// <summary>Which fit is kept, and why. The pinhole stands unless the photos speak against it.</summary>
internal sealed record LensChoice(LensFit Fit, string Reason)
{
    /// <summary>On an ordinary lens the two errors differ by much less.</summary>
    private const double ClearlyBetterRatio = 0.7;
    private const double AsGoodRatio = 1.02;

    /// <summary>Past this, a pinhole's polynomial that was fitted in the middle goes far astray at the edge.</summary>
    private const double WideViewDeg = 120;

    /// <param name="pinhole">
    /// Null if that fit was not wanted or did not converge. The same goes for the fisheye.
    /// </param>
    public static LensChoice? Between(LensFit? pinhole, LensFit? fisheye, WantedLens wanted)
    {
        if (pinhole is null || fisheye is null)
        {
            string reason =
                wanted == WantedLens.Auto ? "the other model does not fit these photos" : "--model asks for it";
            return (pinhole ?? fisheye) is { } only ? new(only, reason) : null;
        }

        string errors = $"(pinhole {pinhole.ErrorPx:0.00} px, fisheye {fisheye.ErrorPx:0.00} px)";
        if (fisheye.ErrorPx < ClearlyBetterRatio * pinhole.ErrorPx)
        {
            return new(fisheye, $"the fisheye model fits clearly better {errors}");
        }

        // A wide lens that keeps lines straight needs less correction as a pinhole.
        double viewDeg = Plausibility.ViewDeg(fisheye.Model);
        bool bendsLikeAFisheye = Math.Abs(fisheye.Model.Distortion[0]) < Math.Abs(pinhole.Model.Distortion[0]);
        return fisheye.ErrorPx < AsGoodRatio * pinhole.ErrorPx && viewDeg > WideViewDeg && bendsLikeAFisheye
            ? new(
                fisheye,
                $"the fisheye model fits as well {errors}, and holds better at the edge of a view of {viewDeg:0} degrees"
            )
            : new(pinhole, $"the fisheye model is not clearly better {errors}");
    }
}
