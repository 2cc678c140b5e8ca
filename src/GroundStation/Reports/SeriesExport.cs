using OnboardConsensus.Ground.Records;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Reports;

/// <summary>
/// tracks.csv and progress.csv. Both have the same rising times, a column for each robot and quantity, and only numbers,
/// which is what PlotJuggler needs.
/// </summary>
internal static class SeriesExport
{
    private const double PeriodS = 0.5;
    private const int MostRows = 200_000;

    // Across a longer gap in a record, nothing is known.
    private const double GapS = 2;
    private static readonly string[] TrackColumns = ["x_m", "y_m", "z_m", "battery_percent"];
    private static readonly string[] ProgressColumns = ["markers", "empty_nodes", "unknown_nodes"];

    public static void WriteAll(string folder, RecordedRun run)
    {
        double[] timesS =
        [
            .. Enumerable
                .Range(0, 1 + (int)Math.Min(MostRows, Math.Ceiling(run.EndS / PeriodS)))
                .Select(row => row * PeriodS),
        ];
        Write("tracks.csv", TrackColumns, robot => Track(robot, timesS));
        Write("progress.csv", ProgressColumns, robot => Progress(robot, run.Fleet.Grid.Open.Count, timesS));

        void Write(string name, string[] columns, Func<RobotRun, IEnumerable<double[]?>> seriesOf)
        {
            double[]?[][] series = [.. run.Robots.Select(robot => seriesOf(robot).ToArray())];
            IEnumerable<string> Cells(double[]? values) =>
                columns.Select(
                    (_, at) =>
                        values?[at] is { } value && double.IsFinite(value) ? $"{Places.Rounded(value, 3)}" : "nan"
                );
            Csv.Write(
                Path.Combine(folder, name),
                string.Join(
                    ',',
                    run.Robots.SelectMany(robot => columns.Select(column => $"robot{robot.Settings.Id}_{column}"))
                        .Prepend("time_s")
                ),
                timesS.Select(
                    (timeS, row) => string.Join(',', series.SelectMany(own => Cells(own[row])).Prepend($"{timeS:0.0}"))
                )
            );
        }
    }

    private static IEnumerable<double[]?> Track(RobotRun robot, double[] timesS)
    {
        FlightEvent[] track = [.. robot.Events.Where(each => each is { Kind: EventKind.Track, PositionM.Length: 3 })];
        int next = 0;
        foreach (double timeS in timesS)
        {
            while (next < track.Length && track[next].TimeS < timeS)
            {
                next++;
            }

            (FlightEvent? before, FlightEvent? after) = (
                track.ElementAtOrDefault(next - 1),
                track.ElementAtOrDefault(next)
            );
            if (before is not null && after?.TimeS - before.TimeS < GapS)
            {
                double share = (timeS - before.TimeS) / (after!.TimeS - before.TimeS);
                yield return
                [
                    .. before.PositionM!.Zip(after.PositionM!, (from, to) => double.Lerp(from, to, share)),
                    before.BatteryPercent ?? double.NaN,
                ];
                continue;
            }

            // No track is kept of a craft at rest, before its start or after its landing.
            FlightEvent? nearest =
                before is null ? after
                : after is null && !robot.IsLost ? before
                : null;
            yield return nearest is null ? null : [.. nearest.PositionM!, nearest.BatteryPercent ?? double.NaN];
        }
    }

    private static IEnumerable<double[]?> Progress(RobotRun robot, int openNodes, double[] timesS)
    {
        (HashSet<int> occupied, HashSet<int> empty) = ([], []);
        var changes = new Queue<FlightEvent>(robot.Events.Where(each => each.Kind is EventKind.Map or EventKind.Boot));
        foreach (double timeS in timesS)
        {
            while (changes.TryPeek(out FlightEvent? change) && change.TimeS <= timeS)
            {
                changes.Dequeue();
                int[] changed =
                    change.Kind == EventKind.Boot
                        ? [.. occupied, .. empty]
                        : [.. change.Occupied ?? [], .. change.Empty ?? [], .. change.Unknown ?? []];
                occupied.ExceptWith(changed);
                empty.ExceptWith(changed);
                occupied.UnionWith(change.Occupied ?? []);
                empty.UnionWith(change.Empty ?? []);
            }

            bool isRecorded = robot.Events.Length > 0 && (!robot.IsLost || timeS < robot.Events[^1].TimeS + GapS);
            yield return isRecorded ? [occupied.Count, empty.Count, openNodes - occupied.Count - empty.Count] : null;
        }
    }
}
