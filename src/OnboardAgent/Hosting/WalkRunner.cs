using System.Text.Json;
using OnboardConsensus.Adapters.External;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Hosting;

/// <summary>Puts the mission's questions to a user's walk program from a thread of its own, and posts the answers.</summary>
internal sealed class WalkRunner : IDisposable
{
    private readonly ExternalProgram _program;
    private readonly AutoResetEvent _asked = new(false);
    private readonly WorkerThread _thread;
    private WalkQuestion? _question;

    public WalkRunner(Fleet fleet, RobotSettings robot, ulong seed, IClock clock, Inbox inbox, Action<string> warn)
    {
        _program = new(fleet.Mission.WalkProgram, WalkProgram.Start(fleet.Grid, robot.Id, fleet.Robots.Count, seed));
        _thread = WorkerThread.Restarting("walk", Run, warn);

        void Run(CancellationToken stopping)
        {
            while (!stopping.IsCancellationRequested)
            {
                _program.IsReady(clock.NowS);
                if (
                    _asked.WaitOne(TimeSpan.FromMilliseconds(100))
                    && Interlocked.Exchange(ref _question, null) is { } question
                )
                {
                    WalkAnswer answer = _program.Ask(fleet.Grid, question, clock.NowS);
                    inbox.Post(
                        InputKind.WalkAnswer,
                        JsonSerializer.SerializeToUtf8Bytes(answer, MissionJson.Default.WalkAnswer)
                    );
                }
            }
        }
    }

    public string? Trouble => _program.Trouble;

    /// <summary>Replaces any question that is still waiting.</summary>
    public void Ask(WalkQuestion question)
    {
        _question = question;
        _asked.Set();
    }

    public void Dispose()
    {
        _thread.Dispose();
        _program.Dispose();
        _asked.Dispose();
    }
}
