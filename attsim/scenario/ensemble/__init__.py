"""The `ensemble` section, and the paths of the numbers that it can vary."""
