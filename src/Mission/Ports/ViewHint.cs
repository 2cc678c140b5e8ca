namespace OnboardConsensus.Mission.Ports;

/// <summary>What the mission tells the camera's side, so that a frame can be read.</summary>
/// <param name="Flip">Whether left and right are to be swapped first.</param>
/// <param name="MarkerPx">How wide a marker below would be. Zero while the craft is on or near the ground.</param>
/// <param name="Travel">How far the ground has moved through the picture since the take-off, in the picture's widths.</param>
internal sealed record ViewHint(bool Flip = false, float MarkerPx = 0, float Travel = 0);
