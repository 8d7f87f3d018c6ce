"""The hardware that controllers command."""
