"""Orbits and fields."""
