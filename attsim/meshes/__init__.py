"""Meshes of triangles: reading and mending them, their inertia, and the pressure on them.

This is geometry alone. `attsim.models.body` makes surfaces and parts of it.
"""
