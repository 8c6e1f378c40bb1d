"""The commands: their arguments and what they print. Heavy imports wait for the call."""
