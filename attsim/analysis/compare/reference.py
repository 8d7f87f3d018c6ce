"""A scenario's `reference`, read with all its keys and put on the run's clock."""

from __future__ import annotations

import numpy as np

from attsim.analysis.compare.alignment import Alignment, align, on_result_clock
from attsim.formats import read_trajectory
from attsim.scenario import Scenario
from attsim.trajectory import Trajectory


def read_reference(scenario: Scenario) -> tuple[Trajectory, Alignment]:
    """The reference with `t` in seconds of the run, and how it was aligned.

    Some of its rows may lie before the run or after it.
    """
    wanted = scenario.reference
    assert wanted is not None
    reference = read_trajectory(
        wanted.file, columns=wanted.columns, units=wanted.units, inverse=wanted.inverse
    )
    run = Trajectory(
        np.array([0.0, scenario.problem.time.duration]),
        epoch_ns=scenario.epoch_ns,
        time_system=scenario.time_system,
    )
    alignment = align(run, reference, wanted.time_offset, own_times=True)
    return on_result_clock(run, reference, alignment), alignment
