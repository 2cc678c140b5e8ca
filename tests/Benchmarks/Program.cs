using OnboardConsensus.Benchmarks;

Dictionary<string, Action> benchmarks = new()
{
    ["experiment"] = ExperimentBenchmark.Run,
    ["settings"] = MethodBenchmark.Settings,
    ["field"] = MethodBenchmark.FieldFlights,
    ["sweep"] = SweepBenchmark.Targets,
    ["speed-up"] = SweepBenchmark.SpeedUp,
    ["tick"] = SweepBenchmark.TickTime,
    ["estimator-tick"] = SweepBenchmark.EstimatorTickTime,
    ["move"] = MethodBenchmark.MoveTime,
    ["campaign"] = () => CampaignBenchmark.Run(""),
    ["campaign-field"] = () => CampaignBenchmark.Run(OnboardConsensus.Tests.Campaign.FieldKeys),
    ["campaign-level"] = LevelBenchmark.Run,
    ["campaign-outdoor"] = OutdoorBenchmark.Run,
    ["lost-craft"] = SortieBenchmark.LostCraft,
    ["wrong-worlds"] = WorldBenchmark.RunWrongWorlds,
    ["careful-worlds"] = WorldBenchmark.RunCareful,
    ["outdoor"] = WorldBenchmark.RunOutdoor,
    ["ordinary-field"] = OrdinaryBenchmark.Field,
    ["ordinary-unchecked"] = OrdinaryBenchmark.FieldWithoutPadMarkers,
    ["ordinary-lab"] = OrdinaryBenchmark.Lab,
    ["ordinary-16"] = OrdinaryBenchmark.Sixteen,
    ["ordinary-outdoor"] = OrdinaryBenchmark.Outdoor,
    ["ordinary-hectares"] = OrdinaryBenchmark.TwelveHectares,
    ["second-flight"] = OrdinaryBenchmark.SecondFlight,
    ["flow"] = FlowBenchmark.Ordinary,
    ["flow-control"] = FlowBenchmark.Uncorrected,
    ["campaign-flow"] = FlowBenchmark.Troubled,
    ["hidden-markers"] = GroundBenchmark.Hidden,
    ["hidden-control"] = GroundBenchmark.HiddenControl,
    ["busy-floors"] = GroundBenchmark.Floors,
    ["masks"] = GroundBenchmark.Masks,
    ["aerial"] = AerialBenchmark.Run,
    ["setpoints"] = SetpointBenchmark.Run,
    ["detector"] = DetectorBenchmark.Run,
    ["photos"] = PhotoBenchmark.RealPhotos,
    ["hardships"] = PhotoBenchmark.Hardships,
    ["fuzz"] = MeshBenchmark.Fuzz,
    ["traffic"] = MeshBenchmark.Traffic,
    ["sixteen"] = MeshBenchmark.SixteenAgents,
    ["flood"] = MeshBenchmark.Flood,
    ["link-bytes"] = LinkBenchmark.Bytes,
    ["link-flood"] = LinkBenchmark.Flooded,
    ["footprint"] = FootprintBenchmark.Run,
};

if (args is ["--list"] || args.Except(benchmarks.Keys).Any())
{
    Console.WriteLine(string.Join('\n', benchmarks.Keys));
    return args is ["--list"] ? 0 : 2;
}

foreach (string name in args.Length > 0 ? args : [.. benchmarks.Keys])
{
    Console.WriteLine($"\n== {name}");
    benchmarks[name]();
}

return 0;
