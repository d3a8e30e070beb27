"""The commands, one group in a file."""
