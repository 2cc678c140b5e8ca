using OnboardConsensus.Benchmarks;

Dictionary<string, Action> benchmarks = new()
{
    ["experiment"] = ExperimentBenchmark.Run,
    ["campaign"] = () => CampaignBenchmark.Run(""),
    ["setpoints"] = SetpointBenchmark.Run,
    ["detector"] = DetectorBenchmark.Run,
    ["fuzz"] = MeshBenchmark.Fuzz,
    ["traffic"] = MeshBenchmark.Traffic,
    ["sixteen"] = MeshBenchmark.SixteenAgents,
    ["flood"] = MeshBenchmark.Flood,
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
