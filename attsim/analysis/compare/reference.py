"""A scenario's `reference`, read with all its keys and put on the run's clock."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from attsim.analysis.compare.alignment import Alignment, align, on_result_clock
from attsim.errors import InputError
from attsim.formats import read_trajectory
from attsim.formats.messages import scenario_notes, with_keys_for_flags
from attsim.scenario import Scenario
from attsim.trajectory import Trajectory


def read_reference(scenario: Scenario) -> tuple[Trajectory, Alignment]:
    """The reference with `t` in seconds of the run, and how it was aligned.

    Some of its rows may lie before the run or after it.
    """
    assert scenario.reference is not None
    run, reference = span_of(scenario), reference_as_written(scenario)
    alignment = align(run, reference, scenario.reference.time_offset, own_times=True)
    return on_result_clock(run, reference, alignment), alignment


def reference_as_written(scenario: Scenario) -> Trajectory:
    """On its own clock."""
    wanted = scenario.reference
    assert wanted is not None
    try:
        reference = read_trajectory(wanted.file, inverse=wanted.inverse, **wanted.file_keys)
    except InputError as error:
        raise InputError(with_keys_for_flags(str(error))) from None
    reference = replace(reference, notes=scenario_notes(reference.notes))
    if wanted.rate_bias is not None and reference.w is not None:
        reference = replace(reference, w=reference.w - wanted.rate_bias)
    return reference


def span_of(scenario: Scenario) -> Trajectory:
    """The first and the last instant of its run."""
    return Trajectory(
        np.array([scenario.problem.initial.time, scenario.problem.time.duration]),
        epoch_ns=scenario.epoch_ns,
        time_system=scenario.time_system,
    )
