"""Checks a run against the equations as the user wrote them.

The second opinion shares the first run's graph and its logic of switches, so it cannot see a fault
in either. This check shares neither. At a few hundred of the run's own states it works out each
formula in plain floats, calls a traced function with plain numbers, and compares them with the
generated code (`values`). Where the motion slides, it asks whether it should (`slides`).
"""
