using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>What is believed of each parameter before a flight, if its setting is not simply wrong.</summary>
internal sealed class Priors
{
    private const double DegreeRad = Parameters.DegreeRad;

    // A chessboard measures a lens far better than a flight can.
    private const double CalibratedLensSd = 0.004;

    // A compass is further off than motion capture, and differently so on each day.
    private const double CompassSdRad = 6 * DegreeRad;
    private const double CompassDriftSdRad = 3 * DegreeRad;

    // How well the far corner of a grid is known when motion capture or GPS has fixed it.
    private const double FixedCornerSdM = 0.15;
    private const double FixedOriginSdM = 0.04;

    // A global grid lies where its coordinates say, by definition.
    private const double GlobalShare = 0.1;

    // A sheet is laid along a string. Far from any line of a grid that is fixed without it, it is laid by eye.
    private const double CarefulSheetSdRad = 0.25 * DegreeRad;
    private const double CarefulSheetSdM = 0.01;
    private const double CarefulWithinM = 8;
    private const double CasualSheetSdRad = 2 * DegreeRad;
    private const double CasualSheetSdM = 1;

    // On flow the references fix the grid's heading, so the pad's sheet need not.
    private const double FlowSheetSdRad = 1 * DegreeRad;

    public Priors(MissionConfig config, bool hasCompass)
    {
        Fleet fleet = config.Fleet;
        HasCompass = hasCompass;
        StandsOnPivot = fleet.Placement.Frame == FrameKind.Pad;
        PivotM = StandsOnPivot ? config.Robot.PadM : Vector2.Zero;
        if (config.Robot.CameraSettings.CalibrationPath is not null)
        {
            Sds[(int)Parameter.LogFocalLength] = CalibratedLensSd;
            Sds[(int)Parameter.K1] = CalibratedLensSd;
        }

        if (hasCompass)
        {
            Sds[(int)Parameter.Turn] = double.Hypot(Sds[(int)Parameter.Turn], CompassSdRad);
            Sds[(int)Parameter.HeadingError] = CompassSdRad;
        }

        bool hasNodes = fleet.Markers.Placement == MarkerPlacement.Nodes;
        double share = fleet.Placement.Frame == FrameKind.Global ? GlobalShare : 1;
        ref double gridTurnSdRad = ref Sds[(int)Parameter.GridTurn];
        if (StandsOnPivot && config.Robot.PadHeadingDeg is not null)
        {
            // The grid's heading is then taken from the reported one.
            gridTurnSdRad = double.Hypot(gridTurnSdRad, Sds[(int)Parameter.HeadingError]);
        }
        else if (!StandsOnPivot || !hasNodes)
        {
            gridTurnSdRad = Math.Min(gridTurnSdRad, share * FixedCornerSdM / config.FurthestNodeM);
        }

        if (!StandsOnPivot)
        {
            Sds[(int)Parameter.GridX] = share * FixedOriginSdM;
            Sds[(int)Parameter.GridY] = share * FixedOriginSdM;
        }

        double laxity = StandsOnPivot || hasNodes ? 1 : Math.Max(1, Math.Pow(config.FurthestNodeM / CarefulWithinM, 2));
        SheetSdRad = fleet.UsesFlow ? FlowSheetSdRad : Math.Min(CasualSheetSdRad, laxity * CarefulSheetSdRad);
        Settings = fleet.UsesFlow ? ~Setting.None : ~Setting.FlowScale;
        SheetSdM = Math.Min(CasualSheetSdM, laxity * CarefulSheetSdM);
    }

    public double[] Means { get; } = new double[Parameters.Count];

    public double[] Sds { get; } = [.. Parameters.Tunings.Select(tuning => tuning.OrdinarySd)];

    /// <summary>The settings whose beliefs come from an earlier flight.</summary>
    public Setting Remembered { get; private set; }

    /// <summary>The settings that apply to this craft. The flow's scale applies only on optical flow.</summary>
    public Setting Settings { get; }

    public bool HasCompass { get; }

    /// <summary>Whether the grid is anchored where the craft stood, and not by the position source.</summary>
    public bool StandsOnPivot { get; }

    /// <summary>The point about which a wrong heading turns the grid.</summary>
    public Vector2 PivotM { get; }

    /// <summary>How well the pad's sheet lines up with the real grid; likewise its place.</summary>
    public double SheetSdRad { get; }

    public double SheetSdM { get; }

    /// <summary>The odds that a setting is simply wrong, or that what was remembered of it no longer holds.</summary>
    public double OddsOf(Setting setting) =>
        setting switch
        {
            _ when Remembered.HasFlag(setting) => 0.1,
            Setting.GridHeading or Setting.PadPlace => 0.1,
            Setting.Turn or Setting.View or Setting.MarkerSize => 0.05,
            _ => 0.02,
        };

    /// <summary>Takes an earlier flight's estimate, if that flight learned anything of it and it lasts between flights.</summary>
    public void Remember(int index, double value, double sd)
    {
        const double LearnedShare = 0.9;
        Tuning tuning = Parameters.Tunings[index];
        double driftSd = HasCompass && tuning.Setting == Setting.Turn ? CompassDriftSdRad : tuning.DriftSd;
        bool isNews = sd < LearnedShare * Sds[index] || Math.Abs(value) > 3 * Sds[index];
        if (isNews && !double.IsNaN(driftSd) && Math.Abs(value) <= tuning.Limit && sd >= 0 && sd < tuning.GrossSd)
        {
            Means[index] = value;
            Sds[index] = double.Hypot(sd, driftSd);
            Remembered |= tuning.Setting;
        }
    }
}
