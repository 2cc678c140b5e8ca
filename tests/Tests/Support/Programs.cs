using System.Diagnostics;
using System.Text.Json.Nodes;

namespace OnboardConsensus.Tests;

internal sealed record Outcome(int ExitCode, string Output, string Errors)
{
    public JsonNode[] Lines =>
        [.. Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line))];

    public JsonNode Json => Assert.Single(Lines);

    public Outcome Expect(int exitCode)
    {
        Assert.True(ExitCode == exitCode, $"Exit code {ExitCode}, not {exitCode}.\n{Output}\n{Errors}");
        Assert.DoesNotContain("   at ", Errors);
        return this;
    }
}

/// <summary>Runs the built programs as a user does.</summary>
internal static class Programs
{
    public static string PathOf(string name) => Path.Combine(AppContext.BaseDirectory, name);

    public static Outcome Agent(params string[] arguments) => Run(PathOf("onboard-agent"), arguments);

    public static Outcome Ground(params string[] arguments) => Run(PathOf("onboard-ground"), arguments);

    public static Outcome Sim(params string[] arguments) => Run(PathOf("onboard-sim"), arguments);

    public static Outcome Run(string program, params string[] arguments) =>
        Run(TimeSpan.FromMinutes(8), program, arguments);

    public static Outcome Run(TimeSpan limit, string program, string[] arguments)
    {
        using Process process = Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
        );
        Task<string> output = process.StandardOutput.ReadToEndAsync(),
            errors = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(limit))
        {
            process.Kill(entireProcessTree: true);
        }

        process.WaitForExit();
        return new Outcome(process.ExitCode, output.Result, errors.Result);
    }

    public static int[] Ints(this JsonNode array) => [.. array.AsArray().Select(item => (int)item)];

    /// <summary>
    /// Waits for something that another thread or process will bring about. The limit only keeps a failure from hanging.
    /// Wait for what lasts or recurs, such as a line in a log: a brief state can pass between two looks.
    /// </summary>
    public static void Await(Func<bool> condition, string what, double limitS = 60)
    {
        for (var watch = Stopwatch.StartNew(); !condition(); Thread.Sleep(20))
        {
            Assert.True(watch.Elapsed.TotalSeconds < limitS, $"Gave up waiting for {what}.");
        }
    }
}

/// <summary>tools/test runs each pace in a process of its own, and --quick runs the tests that have none.</summary>
internal static class Pace
{
    public const string Name = nameof(Pace);

    /// <summary>For a test that keeps a core busy for more than a few seconds.</summary>
    public const string Slow = nameof(Slow);
}

/// <summary>For tests that wait on real time and need little of the cores, so that they may run beside <see cref="RealTime"/>.</summary>
[Trait(Pace.Name, nameof(Waiting))]
[CollectionDefinition(nameof(Waiting), DisableParallelization = true)]
public sealed class Waiting;

/// <summary>For tests that fly against real time, and so run one at a time.</summary>
[Trait(Pace.Name, nameof(RealTime))]
[CollectionDefinition(nameof(RealTime), DisableParallelization = true)]
public sealed class RealTime;
