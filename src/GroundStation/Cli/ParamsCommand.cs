using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Ground.Parameters;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Ground.Cli;

internal static class ParamsCommand
{
    public static Command Create()
    {
        var arguments = new OrderArguments();
        Option<bool> apply = new("--apply") { Description = "Write what differs to each craft that is disarmed." };
        Option<PositionSource> source = CommandLine.Choice(
            "--source",
            "What PX4 takes its position from. Left out, it is worked out from the fleet file and from what each craft reports.",
            PositionSource.MotionCapture
        );
        source.DefaultValueFactory = null;
        Option<string?> folder = CommandLine.Folder(
            "--out",
            "Where to keep the old values. [default: old-params, beside the fleet file]"
        );
        Command command = arguments.NewCommand(
            "params",
            "Show which PX4 parameters differ from what this fleet needs, and mend them."
        );
        command.Add(apply);
        command.Add(source);
        command.Add(folder);
        command.SetAction(given =>
        {
            OrderRequest request = arguments.Read(given);
            PositionSource? named = given.GetResult(source) is null ? null : given.GetValue(source);
            if (named is not null && (named == PositionSource.Flow) != request.Fleet.UsesFlow)
            {
                throw new InputException(
                    "--source: the fleet file says otherwise. To switch to or from optical flow, change position_source under [grid]."
                );
            }

            string backups = given.GetValue(folder) ?? Path.Combine(arguments.FolderIn(given), "old-params");
            ParameterJob[] jobs = Run(request, named, given.GetValue(apply) ? backups : null);
            foreach (ParameterJob job in jobs)
            {
                Console.WriteLine(request.Json ? ToJson(job).ToJsonString() : string.Join("\n  ", Lines(job)));
            }

            if (!request.Json && !given.GetValue(apply) && jobs.Any(job => job.Differences.Length > 0))
            {
                Console.WriteLine("Add --apply to write these.");
            }

            return jobs.All(job => job.IsRight) ? CommandLine.Success : CommandLine.Failed;
        });
        return command;
    }

    /// <param name="backups">Null to write nothing.</param>
    private static ParameterJob[] Run(OrderRequest request, PositionSource? source, string? backups)
    {
        TunnelClient? tunnel = null;
        Dictionary<byte, RemoteAutopilot> autopilots = request.Robots.ToDictionary(
            id => id,
            id => new RemoteAutopilot(id, frame => tunnel!.Send(new MavlinkFrame(frame)), request.TimeoutS)
        );
        void Receive(byte robot, ReadOnlySpan<byte> frames)
        {
            while (MavlinkParser.TryTakeFromDatagram(ref frames, out MavlinkFrame frame))
            {
                autopilots[robot].Receive(frame);
            }
        }

        ParameterJob Work(byte id)
        {
            var job = new ParameterJob(request.Fleet, request.Fleet.Robot(id), autopilots[id]);
            job.Compare(source, () => tunnel!.ProblemWith(id));
            if (backups is not null)
            {
                job.Apply(backups, DateTime.Now);
            }

            return job;
        }

        using (
            tunnel = new TunnelClient(
                request.Fleet,
                request.Robots,
                sparesFlight: true,
                Receive,
                Console.Error.WriteLine
            )
        )
        {
            return Task.WhenAll(
                request.Robots.Select(id =>
                    Task.Factory.StartNew(
                        () => Work(id),
                        CancellationToken.None,
                        TaskCreationOptions.LongRunning,
                        TaskScheduler.Default
                    )
                )
            ).Result;
        }
    }

    private static IEnumerable<string> Lines(ParameterJob job)
    {
        string source = job.Source is { } known ? $", on {Choices.NameOf(known).Replace('_', ' ')}" : "";
        yield return $"robot {job.Robot}" + (job.Px4 is null ? ":" : $": PX4 v{job.Px4}{source}");
        foreach (Difference each in job.Differences)
        {
            yield return job.Written.Contains(each.Name)
                ? $"{each.Name} was {each.Held}, and is now {each.Wanted}"
                : $"{each.Name} is {each.Held}, and should be {each.Wanted}";
        }

        string?[] remarks =
        [
            .. job.Problems.Select(problem => $"{char.ToUpperInvariant(problem[0])}{problem[1..]}."),
            job is { IsRight: true, Differences: [] } ? "Nothing differs." : null,
            job.BackupPath is null ? null : $"The old values are in {job.BackupPath}",
            job.NeedsReboot ? "Reboot its autopilot, so that these take effect." : null,
        ];
        foreach (string remark in remarks.OfType<string>())
        {
            yield return remark;
        }
    }

    private static JsonObject ToJson(ParameterJob job) =>
        new()
        {
            ["robot"] = job.Robot,
            ["px4"] = job.Px4?.ToString(),
            ["source"] = job.Source is { } source ? Choices.NameOf(source) : null,
            ["differences"] = job
                .Differences.Select(each => new JsonObject
                {
                    ["name"] = each.Name,
                    ["value"] = CommandLine.Rounded(each.Held.Value),
                    ["wanted"] = each.Wanted,
                    ["written"] = job.Written.Contains(each.Name),
                })
                .ToJsonArray(),
            ["backup"] = job.BackupPath,
            ["reboot_due"] = job.NeedsReboot,
            ["problems"] = job.Problems.ToJsonArray(),
        };
}
