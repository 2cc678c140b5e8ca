using Spectre.Console;

namespace OnboardConsensus.Sim.Cli;

internal static class ProgressBar
{
    /// <summary>Runs work that reports how many more items are done. The bar goes to standard error, and only on a terminal.</summary>
    public static T Show<T>(string title, int total, Func<Action<int>?, T> work) =>
        Console.IsErrorRedirected
            ? work(null)
            : AnsiConsole
                .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) })
                .Progress()
                .AutoClear(true)
                .Start(context =>
                {
                    ProgressTask task = context.AddTask(Markup.Escape(title), maxValue: total);
                    return work(count => task.Increment(count));
                });
}
