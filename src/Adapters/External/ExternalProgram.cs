using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Coverage;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.External;

/// <summary>
/// A user's program that answers one line of JSON with another, as docs/own-method.md specifies.
/// One that is late, dead or wrong is ended, and after a pause started again. For one thread at a time.
/// </summary>
/// <param name="start">The fields of the start message, which is sent each time the program starts.</param>
internal sealed class ExternalProgram(IReadOnlyList<string> command, JsonObject start) : IDisposable
{
    public const int Protocol = 1;
    private const double StartWithinS = 30;
    private const double AnswerOffTheClockWithinS = 5;
    private const double LeastPauseS = 2,
        MostPauseS = 120;

    // After a repeated failure, the pause is at least this many times the wait for the failed answer, up to MostPauseS.
    // So little time is spent waiting on a stuck program.
    private const double PauseFactor = 4;
    private const int ShownLetters = 80;
    private readonly Stopwatch _sinceSent = new();
    private ProgramProcess? _process;
    private bool _hasStarted;
    private (double? UntilS, double LengthS) _pause;
    private int _request;

    /// <summary>
    /// True where the simulated clock stands still while the program works.
    /// Its start is then waited for, and it gets longer for each answer.
    /// </summary>
    public bool IsOffTheClock { get; init; }

    /// <summary>Why it cannot be asked, or null. Any thread may read this.</summary>
    public string? Trouble { get; private set; } = HostReport.NotStarted;

    /// <summary>Starts it if it is due, and sees whether it has answered the start.</summary>
    /// <param name="nowS">On the clock by which the pauses go.</param>
    public bool IsReady(double nowS) => Attempt(nowS, () =>
        {
            // The pause counts from the first call after the failure, since the failed call may itself have taken long.
            _pause.UntilS ??= nowS + _pause.LengthS;
            if (_process is null && nowS >= _pause.UntilS)
            {
                _sinceSent.Restart();
                _process = new ProgramProcess(command);
                SendStart();
            }

            if (_process is not null && !_hasStarted && Receive(StartWithinS, waits: IsOffTheClock) is { } answer)
            {
                (_hasStarted, Trouble) =
                    Whole(answer, "protocol") == Protocol
                        ? (true, (string?)null)
                        : throw new FormatException($"must answer the start with {{\"protocol\": {Protocol}}}");
            }

            return _hasStarted;
        });

    /// <summary>Begins afresh in the same process.</summary>
    public void Restart(string field, JsonNode value)
    {
        start[field] = value;
        if (_hasStarted)
        {
            SendStart();
        }
    }

    /// <param name="take">Throws FormatException for a wrong answer.</param>
    /// <returns>Whether an answer was taken.</returns>
    public bool TryAsk(JsonObject question, ReadOnlyMemory<byte> data, double nowS, Action<JsonElement> take) =>
        IsReady(nowS) && Attempt(nowS, () =>
        {
            question["request"] = ++_request;
            Send(question, data);
            JsonElement answer = Receive(
                IsOffTheClock ? AnswerOffTheClockWithinS : ExternalWalk.AnswerWithinS,
                waits: true
            )!.Value;
            take(
                Whole(answer, "request") == _request
                    ? answer
                    : throw new FormatException($"must repeat \"request\": {_request} in its answer")
            );
            return true;
        });

    public void Dispose()
    {
        _process?.Dispose();
        (_process, _hasStarted) = (null, false);
    }

    /// <returns>Null unless the member is a whole number.</returns>
    public static int? Whole(JsonElement holder, string name) =>
        Member(holder, name) is { ValueKind: JsonValueKind.Number } member
        && member.GetDouble() is >= int.MinValue and <= int.MaxValue and var value
        && double.IsInteger(value)
            ? (int)value
            : null;

    public static JsonElement Member(JsonElement holder, string name) =>
        holder.ValueKind == JsonValueKind.Object && holder.TryGetProperty(name, out JsonElement member)
            ? member
            : default;

    public static string Shown(string text) =>
        $"'{CommandLine.Printable(text[..Math.Min(text.Length, ShownLetters)])}'";

    private void SendStart()
    {
        (start["type"], start["protocol"], _hasStarted) = ("start", Protocol, false);
        Send(start, default);
    }

    private void Send(JsonObject message, ReadOnlyMemory<byte> data)
    {
        _sinceSent.Restart();
        _process!.Send(message.ToJsonString(), data);
    }

    private JsonElement? Receive(double withinS, bool waits)
    {
        if (_process!.Receive(TimeSpan.FromSeconds(waits ? withinS : 0)) is not { } line)
        {
            return waits || _sinceSent.Elapsed.TotalSeconds > withinS
                ? throw new IOException($"gave no answer in {withinS} s. It must flush each line")
                : null;
        }

        try
        {
            return JsonElement.Parse(line);
        }
        catch (JsonException)
        {
            throw new FormatException(
                $"answered {Shown(line)}, which is not JSON. Other output belongs on standard error"
            );
        }
    }

    private bool Attempt(double nowS, Func<bool> step)
    {
        try
        {
            return step();
        }
        catch (Exception error) when (error is IOException or FormatException or InvalidOperationException)
        {
            // Failures that follow one another make for longer pauses.
            double lastS = nowS - _pause.UntilS < MostPauseS ? _pause.LengthS : 0;
            double pauseS = Math.Clamp(
                Math.Max(2 * lastS, lastS == 0 ? 0 : PauseFactor * _sinceSent.Elapsed.TotalSeconds),
                LeastPauseS,
                MostPauseS
            );
            (_pause, Trouble) = ((null, pauseS), error.Message);
            Dispose();
            return false;
        }
    }
}
