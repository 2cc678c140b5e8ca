using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>Every value in a calibration's tree, which of them have been read, and the doubts that came up.</summary>
internal sealed class Entries
{
    private const int MaxNamed = 4;
    private readonly List<Entry> _all = [];
    private readonly HashSet<Entry> _taken = [];

    public Entries(Node root) => Flatten("", root, depth: 0);

    /// <summary>Outer keys first, so that the image's own width wins over that of something inside it.</summary>
    public IReadOnlyList<Entry> All => _all;

    public IEnumerable<Entry> Unread => _all.Where(entry => !_taken.Contains(entry));

    public List<Concern> Warnings { get; } = [];

    public static string KeysOf(IEnumerable<Entry> entries) => Listed(entries.Select(entry => $"'{entry.Key}'"));

    public static CalibrationException SeveralCameras(Entry[] cameras)
    {
        bool ownersDiffer = cameras.DistinctBy(camera => camera.Owner).Count() > 1;
        return new(
            0,
            $"this file holds several cameras ({Listed(cameras.Select(camera => ownersDiffer && camera.Owner != "" ? camera.Owner : camera.Key))}). Keep only the one that looks down."
        );
    }

    /// <summary>In the order of the names.</summary>
    public IEnumerable<Entry> Named(params string[] names) =>
        names.SelectMany(name => _all.Where(entry => entry.Name == name));

    /// <summary>
    /// Returns the first candidate, and marks them all as read.
    /// Another with different numbers gives a warning, or an error if it has the same name.
    /// </summary>
    public Entry? Take(IEnumerable<Entry> candidates)
    {
        const int ShortestList = 4;
        Entry[] all = [.. candidates];
        if (all is not [var first, ..])
        {
            return null;
        }

        _taken.UnionWith(all);
        double[] numbers = first.Numbers();

        // A lone number that shares a list's name, such as a controller's gain d, is something else.
        Entry[] rivals =
        [
            .. all.Where(other =>
                other.NumbersIfAny.Length >= Math.Clamp(numbers.Length, 1, ShortestList)
                && !other.NumbersIfAny.SequenceEqual(numbers)
            ),
        ];
        if (rivals.Any(rival => rival.Name == first.Name))
        {
            throw SeveralCameras([first, .. rivals.Where(rival => rival.Name == first.Name)]);
        }

        if (rivals.Length > 0)
        {
            Warn(
                $"'{first.Key}' was read, and {KeysOf(rivals)} gives other numbers",
                "Remove the one that does not describe this camera."
            );
        }

        return first;
    }

    /// <summary>The value of a key that holds a single number.</summary>
    public double? TakeNumber(params string[] names) =>
        Take(Named(names).Where(entry => entry.Text is not null || entry.NumbersIfAny.Length == 1))?.Numbers()[0];

    public void Warn(string problem, string remedy) => Warnings.Add(new Concern(problem, remedy));

    private static string Listed(IEnumerable<string> names) =>
        string.Join(", ", names.Take(MaxNamed + 1).Select((name, index) => index < MaxNamed ? name : "..."));

    private static bool HoldsKeys(Node node) =>
        node is TableNode table
            ? (table["data"] ?? table["rows"]) is null or TableNode
            : node is ListNode { Items: [TableNode, ..] };

    private void Flatten(string owner, Node node, int depth)
    {
        // YAML aliases let a tree be deeper than its text.

        if (depth > 2 * Node.MaxDepth)
        {
            throw CalibrationException.TooDeep(node.Line, "YAML");
        }

        if (node is ListNode list)
        {
            list.Items.ToList().ForEach(item => Flatten(owner, item, depth + 1));
        }
        else if (node is TableNode table)
        {
            // A matrix is one value, and its own rows, cols, type and data are no keys of the calibration.
            bool isMatrix = owner != "" && table["data"] is ListNode && table["rows"] is TextNode;
            _all.AddRange(
                table
                    .Members.Where(member => !HoldsKeys(member.Value))
                    .Select(member => new Entry(owner, member.Key, member.Value))
                    .Where(entry => entry.Name is not ("rows" or "cols" or "dt" or "data"))
                    .Where(entry => !(isMatrix && entry.NumbersIfAny.Length == 1))
            );
            table.Members.ToList().ForEach(member => Flatten(member.Key, member.Value, depth + 1));
        }
    }
}
