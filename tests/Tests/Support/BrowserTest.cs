using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace OnboardConsensus.Tests;

/// <summary>Gives each test a page in a real browser, and fails it if a script throws or opens a dialog.</summary>
public abstract class BrowserTest : IAsyncLifetime
{
    protected const string Markup = "<img src=x onerror=alert(1)></script>";
    private readonly List<string> _errors = [];
    private IPlaywright _playwright;
    private IBrowser _browser;

    protected IPage Page { get; private set; }

    public async ValueTask InitializeAsync()
    {
        SetDefaultExpectTimeout(60_000);
        _playwright = await Playwright.CreateAsync();
        string[] names = ["chromium", "chromium-browser", "google-chrome"];
        _browser = await _playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = Environment
                    .GetEnvironmentVariable("PATH")
                    .Split(':')
                    .SelectMany(folder => names.Select(name => Path.Combine(folder, name)))
                    .First(File.Exists),
                Args =
                [
                    "--disable-background-networking",
                    "--disable-quic",
                    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                ],
            }
        );
        Page = await _browser.NewPageAsync();
        Page.PageError += (_, error) => _errors.Add(error);
        Page.Dialog += (_, dialog) => _errors.Add($"a script opened a dialog: {dialog.Message}");
    }

    public async ValueTask DisposeAsync()
    {
        await _browser.DisposeAsync();
        _playwright.Dispose();
        GC.SuppressFinalize(this);
        Assert.Empty(_errors);
    }

    protected async Task PointAt(ILocator shape)
    {
        await Page.Locator("#field > svg").ScrollIntoViewIfNeededAsync();

        // A shape that is redrawn while it is being measured has no box.
        LocatorBoundingBoxResult box = null;
        for (int tries = 0; tries < 10 && box is null; tries++)
        {
            box = await shape.BoundingBoxAsync();
        }

        await Page.Mouse.MoveAsync(box.X + (box.Width / 2), box.Y + (box.Height / 2));
    }
}
