namespace OnboardConsensus.Adapters.Platform;

/// <summary>A thread of its own for one adapter, so that none can starve another in the thread pool.</summary>
internal sealed class WorkerThread : IDisposable
{
    private static readonly TimeSpan StopWait = TimeSpan.FromSeconds(3);
    private readonly CancellationTokenSource _stop = new();
    private readonly Thread _thread;
    private bool _disposed;

    public WorkerThread(string name, Action<CancellationToken> work)
    {
        CancellationToken stopping = _stop.Token;
        _thread = new Thread(() => work(stopping)) { Name = name, IsBackground = true };
        _thread.Start();
    }

    /// <summary>
    /// For work whose failure must not end the program. Whatever it throws is reported in one line, and after the pause
    /// it starts again. Drivers and libraries throw far more kinds of exception than they document.
    /// </summary>
    public static WorkerThread Restarting(
        string name,
        Action<CancellationToken> work,
        Action<string> onFailure,
        double pauseS = 1
    ) => new(name, stopping =>
        {
            do
            {
                try
                {
                    work(stopping);
                    return;
                }
                catch (Exception error)
                {
                    onFailure(error.Message.Split('\n')[0]);
                }
            } while (!stopping.WaitHandle.WaitOne(TimeSpan.FromSeconds(pauseS)));
        });

    /// <summary>Lets the calling thread run ahead of ordinary ones, where this user may ask for that. Threads that it starts later inherit it.</summary>
    public static void RaiseOwnPriority()
    {
        const int Niceness = -10;
        if (OperatingSystem.IsLinux())
        {
            _ = Libc.SetPriority(0, 0, Niceness);
        }
    }

    public void Cancel() => _stop.Cancel();

    /// <summary>Gives up on a thread that is stuck on a dead device or disk.</summary>
    public void Dispose()
    {
        if (!_disposed)
        {
            _disposed = true;
            _stop.Cancel();
            if (_thread.Join(StopWait))
            {
                _stop.Dispose();
            }
        }
    }
}
