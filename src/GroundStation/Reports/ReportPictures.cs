using System.Text.Json.Nodes;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Reports;

/// <summary>Chooses one crop for each unknown node and each found marker, as many as a report can hold.</summary>
internal sealed class ReportPictures(RecordedRun run, FleetResult result)
{
    public const int MaxBytes = 4 << 20;

    // Doubts come first, and may not take all the room.
    private const int MaxDoubtBytes = MaxBytes * 3 / 4;
    private readonly Grid _grid = run.Fleet.Grid;
    private readonly ILookup<(int Node, int? MarkerId), CropFile> _crops = run
        .Robots.SelectMany(robot => robot.Crops)
        .ToLookup(crop => (crop.Name.Node, crop.Name.MarkerId));
    private readonly HashSet<(int Node, int? MarkerId)> _found =
    [
        .. result.Found.Select(marker => (run.Fleet.Grid.NearestNode(marker.CentreM()) + 1, (int?)marker.Id)),
    ];
    private readonly HashSet<(int Robot, UnknownNode? Reason)> _reasonsGiven =
    [
        .. from robot in run.Robots
        from finding in robot.Saved?.Findings ?? []
        where finding?.Unseen is not null
        select ((int)finding.Observer, finding.Unseen),
    ];
    private int _bytes;
    private int _leftOut;

    /// <summary>`unknown` is by node, and `found` in the order of the result's markers, with null for no picture.</summary>
    public JsonObject ToJson()
    {
        var unknown = new JsonObject();
        foreach (UnknownNode each in result.Unknown.OrderByDescending(each => UnknownNode.RankOf(each.Code)))
        {
            if (Embed(CropsOf(each), MaxDoubtBytes) is { } picture)
            {
                unknown[$"{each.Node}"] = picture;
            }
        }

        var found = new JsonArray([.. result.Found.Select(marker => Embed(CropsOf(marker), MaxBytes))]);
        return new JsonObject
        {
            ["unknown"] = unknown,
            ["found"] = found,
            ["left_out"] = _leftOut,
        };
    }

    /// <summary>
    /// The node's crops, best first: those of a craft that gave the same reason, and then the latest.
    /// </summary>
    private IEnumerable<CropFile> CropsOf(UnknownNode unknown) =>
        _crops[(unknown.Node, null)].Reverse().OrderByDescending(crop => _reasonsGiven.Contains((crop.Robot, unknown)));

    /// <summary>A marker near a border may have been filed under the next node. The largest file has the most detail.</summary>
    private IEnumerable<CropFile> CropsOf(FoundMarker marker)
    {
        int nearest = _grid.NearestNode(marker.CentreM());
        IEnumerable<CropFile> beside = _grid
            .OpenNodesAround(nearest, 1, 1)
            .Where(node => !_found.Contains((node + 1, marker.Id)))
            .SelectMany(node => _crops[(node + 1, marker.Id)]);
        return _crops[(nearest + 1, marker.Id)].OrderByDescending(crop => crop.File.Length).Concat(beside);
    }

    private JsonObject? Embed(IEnumerable<CropFile> bestFirst, int limitBytes)
    {
        foreach (CropFile crop in bestFirst)
        {
            if (crop.TryRead() is not { } png)
            {
                continue;
            }

            if (_bytes + png.Length > limitBytes)
            {
                _leftOut++;
                return null;
            }

            _bytes += png.Length;
            return new JsonObject { ["robot"] = crop.Robot, ["png"] = Convert.ToBase64String(png) };
        }

        return null;
    }
}
