using System.Net;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Live;

/// <summary>
/// Serves the live page. Its data needs the token, which is in the part of the address that a browser never sends
/// by itself, and a command must also come from the page's own origin.
/// </summary>
internal sealed class WatchServer : IDisposable
{
    private static readonly Dictionary<string, string> Files = new()
    {
        ["watch.html"] = "text/html",
        ["style.css"] = "text/css",
        ["draw.js"] = "text/javascript",
        ["field.js"] = "text/javascript",
        ["alerts.js"] = "text/javascript",
        ["craft-row.js"] = "text/javascript",
        ["watch.js"] = "text/javascript",
    };

    private readonly string _token = RandomNumberGenerator.GetHexString(32, lowercase: true);
    private readonly WebApplication _app;

    public WatchServer(FleetWatch watch, IPEndPoint listenOn)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Limits.MaxRequestBodySize = 0;
                kestrel.Listen(listenOn);
            });
        builder.Services.AddRoutingCore().AddSingleton<IHostLifetime, CallersLifetime>();
        _app = builder.Build();
        _app.Use(Guard);
        foreach ((string name, string type) in Files)
        {
            _app.MapGet(name == "watch.html" ? "/" : $"/{name}", () =>
                Results.Text(Assets.Read(name), type, Encoding.UTF8)
            );
        }

        _app.MapGet("/api/fleet", () => Results.Text(watch.Describe().ToJsonString(), "application/json"));
        _app.MapGet("/api/state", () => Results.Text(watch.State().ToJsonString(), "application/json"));
        _app.MapGet("/api/thumbnail/{robot}", (byte robot) =>
            watch.Client.Thumbnail(robot) is { } bytes ? Results.Bytes(bytes) : Results.NoContent()
        );
        _app.MapPost("/api/command/{kind}", (string kind, HttpRequest request) =>
            Command(watch, kind, request.Query["robot"])
        );
        try
        {
            _app.Start();
        }
        catch (System.Net.Sockets.SocketException error)
        {
            throw new InputException($"Cannot serve the page on {listenOn}: {error.Message}.");
        }
    }

    public string Url => $"{_app.Urls.First().Replace("0.0.0.0", "127.0.0.1", StringComparison.Ordinal)}/#{_token}";

    public void Dispose()
    {
        _app.StopAsync(TimeSpan.FromSeconds(1)).Wait();
        ((IDisposable)_app).Dispose();
    }

    private static IResult Command(FleetWatch watch, string kind, IEnumerable<string?> robots)
    {
        CommandKind? known = kind switch
        {
            "start" => CommandKind.Start,
            "continue" => CommandKind.Continue,
            "on_pad" => CommandKind.OnPad,
            "retire" => CommandKind.Retire,
            "hold" => CommandKind.Hold,
            "resume" => CommandKind.Resume,
            "land" => CommandKind.Land,
            "land_here" => CommandKind.LandHere,
            _ => null,
        };
        return known is null ? Results.Text("No such command.", statusCode: StatusCodes.Status404NotFound)
            : watch.Command(known.Value, [.. robots.Select(text => byte.TryParse(text, out byte id) ? id : default)])
                is { } refusal
                ? Results.Text(refusal, statusCode: StatusCodes.Status409Conflict)
            : Results.StatusCode(StatusCodes.Status202Accepted);
    }

    private Task Guard(HttpContext http, RequestDelegate next)
    {
        HttpRequest request = http.Request;
        http.Response.Headers.ContentSecurityPolicy =
            "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'";
        http.Response.Headers.XContentTypeOptions = "nosniff";
        http.Response.Headers.CacheControl = "no-store";

        // A host name could be another site's, pointed here to make its pages look like our own origin.
        bool ownHost = request.Host.Host == "localhost" || IPAddress.TryParse(request.Host.Host, out _);
        bool hasToken = CryptographicOperations.FixedTimeEquals(
            Encoding.UTF8.GetBytes($"{request.Headers.Authorization}"),
            Encoding.UTF8.GetBytes($"Bearer {_token}")
        );
        bool isAsset =
            HttpMethods.IsGet(request.Method) && (request.Path == "/" || Files.ContainsKey(request.Path.Value![1..]));
        bool ownOrigin = HttpMethods.IsGet(request.Method) || request.Headers.Origin == $"http://{request.Host}";
        if (ownHost && (isAsset || (hasToken && ownOrigin)))
        {
            return next(http);
        }

        http.Response.StatusCode = StatusCodes.Status403Forbidden;
        return http.Response.WriteAsync("Refused. Open the address that the ground station printed, with its token.");
    }

    /// <summary>Leaves Ctrl+C to the program that owns the server.</summary>
    private sealed class CallersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
