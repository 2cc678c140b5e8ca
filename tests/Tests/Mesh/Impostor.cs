using System.Net;
using System.Net.Sockets;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

/// <summary>Listens on a robot's loopback address, and answers each caller with the next of some ways to break ZeroMQ.</summary>
internal sealed class Impostor : IDisposable
{
    private static readonly byte[] Greeting = ZmtpReader.Opening[..64];
    private readonly TcpListener _listener;
    private int _calls;

    public Impostor(int port)
    {
        _listener = new TcpListener(IPAddress.Loopback, port);
        _listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                _ = AnswerAsync(await _listener.AcceptSocketAsync(), Answers[_calls++ % Answers.Length]);
            }
        });
    }

    public static byte[] MalformedReady => [.. Greeting, 4, 12, 5, .. "READY"u8, 1, (byte)'a', 255, 255, 255, 255];

    public static byte[][] Answers { get; } =
    [
        MalformedReady,
        [.. Greeting, 4, 0],
        [.. Greeting, 6, .. Enumerable.Repeat((byte)255, 8)],
        [.. Greeting, 4, 8, 5, .. "ERROR"u8, 200, 0],
        [.. Greeting[..12], .. "CURVE"u8, .. new byte[47]],
        [.. ZmtpReader.Opening, 2, 0, 0, 0, 0, 127, 255, 255, 255],
        [.. ZmtpReader.Opening, 4, 5, 4, .. "PING"u8],
        [.. ZmtpReader.Opening, .. Enumerable.Range(0, 20_000).SelectMany(_ => new byte[] { 1, 0 })],
        [.. "HTTP/1.1 400 Bad Request\r\n\r\n"u8],
        [],
    ];

    public int Calls => _calls;

    public void Dispose() => _listener.Dispose();

    private static async Task AnswerAsync(Socket caller, byte[] answer)
    {
        using (caller)
        {
            caller.LingerState = new LingerOption(true, 0);
            await caller.SendAsync(answer);
            await Task.Delay(answer.Length > 0 ? 150 : 0);
        }
    }
}
