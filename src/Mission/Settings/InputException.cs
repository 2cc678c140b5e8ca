namespace OnboardConsensus.Mission.Settings;

/// <summary>Something a user typed or saved is wrong. The message says what and how to mend it; the program exits with 2.</summary>
internal sealed class InputException(string message) : Exception(message);
