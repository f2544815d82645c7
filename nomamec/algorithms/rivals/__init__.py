"""Other ways to share the channel, to compare NOMA with."""
