using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>Joins the 50-letter chunks of a long STATUSTEXT.</summary>
internal sealed class StatusTextJoiner
{
    private const int MaxLetters = 500;
    private string _text = "";
    private ushort _id;

    /// <returns>The whole text once its last chunk has come.</returns>
    public string? Add(Statustext chunk)
    {
        bool continues = chunk.Id != 0 && chunk.Id == _id && chunk.ChunkSeq > 0 && _text.Length < MaxLetters;
        (_text, _id) = ((continues ? _text : "") + MavlinkText.Read(chunk.Text), chunk.Id);
        return chunk.Id == 0 || chunk.Text[^1] == 0 ? _text.Trim() : null;
    }
}
