"""The kinds of value that a key can hold. Each reads, checks and describes its own values."""
