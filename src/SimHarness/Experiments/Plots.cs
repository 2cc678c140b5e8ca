using OnboardConsensus.Protocol.Grids;
using ScottPlot;

namespace OnboardConsensus.Sim.Experiments;

internal static class Plots
{
    // Okabe and Ito's colours, which stay apart for colour-blind readers.
    private static readonly Color[] Colours = Color.FromHex([
        "#0072B2",
        "#E69F00",
        "#009E73",
        "#CC79A7",
        "#56B4E9",
        "#D55E00",
        "#000000",
    ]);

    public static void Hellinger(string path, IReadOnlyList<(int Step, double[] Distances)> trace)
    {
        using var plot = new Plot();
        int robots = trace[0].Distances.Length;
        for (int robot = 0; robot < robots; robot++)
        {
            ScottPlot.Plottables.Scatter line = plot.Add.ScatterLine(
                trace.Select(row => (double)row.Step).ToArray(),
                trace.Select(row => row.Distances[robot]).ToArray(),
                Colours[robot % Colours.Length]
            );
            (line.ConnectStyle, line.LineWidth, line.LegendText) = (
                ConnectStyle.StepHorizontal,
                2,
                robots <= Colours.Length ? $"robot {robot + 1}" : ""
            );
        }

        Label(plot, "Hellinger distance to the true PMF (one simulated trial)", "step", "Hellinger distance");
        plot.SavePng(path, 900, 480);
    }

    public static void Pmfs(string path, Grid grid, int step, double[][] pmfs)
    {
        int columns = Math.Min(pmfs.Length, pmfs.Length > 16 ? 8 : 4),
            rows = (pmfs.Length + columns - 1) / columns;
        var figure = new Multiplot();
        figure.AddPlots(pmfs.Length);
        figure.Layout = new ScottPlot.MultiplotLayouts.Grid(rows, columns);
        for (int robot = 0; robot < pmfs.Length; robot++)
        {
            var cells = new double[grid.Rows, grid.Columns];
            Buffer.BlockCopy(pmfs[robot], 0, cells, 0, pmfs[robot].Length * sizeof(double));
            Plot plot = figure.GetPlot(robot);
            ScottPlot.Plottables.Heatmap map = plot.Add.Heatmap(cells);
            (map.FlipVertically, map.ManualRange) = (true, new ScottPlot.Range(0, pmfs.Max(pmf => pmf.Max())));
            plot.Add.ColorBar(map);
            plot.Axes.Margins(0, 0);
            Label(plot, $"PMF of robot {robot + 1}, step {step}", "column", "row");
        }

        figure.SavePng(path, 400 * columns, 360 * rows);
    }

    /// <summary>A group of bars for each fleet size, with one bar for each series.</summary>
    public static void Bars(
        string path,
        string title,
        IReadOnlyList<(string Name, IReadOnlyList<Experiment> BySize)> series
    )
    {
        using var plot = new Plot();
        double width = 0.8 / series.Count;
        foreach ((int index, (string name, IReadOnlyList<Experiment> bySize)) in series.Index())
        {
            plot
                .Add.Bars(
                    bySize
                        .Select(
                            (experiment, group) =>
                                new Bar
                                {
                                    Position = group - 0.4 + (width * (index + 0.5)),
                                    Size = width * 0.92,
                                    Value = experiment.MeanSteps ?? 0,
                                    Error = experiment.SdSteps ?? 0,
                                    FillColor = Colours[index],
                                    LineWidth = 1,
                                }
                        )
                        .ToList()
                )
                .LegendText = name;
        }

        IReadOnlyList<Experiment> sizes = series[0].BySize;
        plot.Axes.Bottom.SetTicks(
            [.. sizes.Select((_, group) => (double)group)],
            [.. sizes.Select(each => $"{each.Scenario.Robots}")]
        );
        plot.Axes.Margins(bottom: 0, top: 0.25);
        Label(plot, title, "robots", "steps");
        plot.Legend.Orientation = Orientation.Horizontal;
        plot.SavePng(path, 900, 480);
    }

    private static void Label(Plot plot, string title, string x, string y)
    {
        plot.Title(title);
        plot.XLabel(x);
        plot.YLabel(y);
        plot.Legend.Alignment = Alignment.UpperRight;
        plot.Font.Set("DejaVu Sans");
    }
}
