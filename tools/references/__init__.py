"""The reference trajectories of scenarios/, from closed forms, mpmath and SciPy.

Nothing here imports attsim or reads a scenario. Each case states its problem afresh, so that a
fault in attsim cannot reach the reference that is meant to catch it.
"""

from mpmath import mp

mp.dps = 25
