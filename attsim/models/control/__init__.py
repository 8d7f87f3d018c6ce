"""Sampled controllers. A command is worked out at each tick and held until the next."""
