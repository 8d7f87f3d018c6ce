"""Takes measures of a motion by running it for them alone, with no rows.

Measuring changes no step, so these are the figures that a `Meter` on the run itself would give.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from attsim.engine.codegen import machine_code
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.block import point_at_no_rows
from attsim.engine.runtime.metering.meter import Meter, Readings
from attsim.engine.symbolic.measures import Measure
from attsim.models import Problem
from attsim.models.craft import Craft
from attsim.simulation.callback import callback_of
from attsim.simulation.closed_form import watching
from attsim.simulation.integration import Integration
from attsim.simulation.setup import Setup, setup_of

Wanted = Callable[[Craft], Sequence[Measure]]


def measure(problem: Problem, wanted: Wanted) -> Readings:
    """The measures of one run, up to its end, its stopping event or its failure."""
    is_integrated = setup_of(problem).settings.method.module
    run = Integration(problem if is_integrated else watching(problem), states_only=True)
    with machine_code.lock:  # threads may share a problem, whose graph grows here
        meter = Meter(run.batch, wanted(run.setup.craft))
    run.rows(np.zeros(0), last=True)
    return meter.read()


def measure_members(problem: Problem, count: int, wanted: Wanted) -> Readings:
    """The measures of `count` members, run in packs. `problem` carries the member axis."""
    problem = replace(problem, member_count=count)
    with np.errstate(all="ignore"):
        setup = Setup(problem)
        setup = setup if setup.settings.method.module else Setup(watching(problem))
        batch = Batch(setup.bare_blueprint_of(count))
        meter = Meter(batch, wanted(setup.craft))
    point_at_no_rows(batch)
    if callback := callback_of(setup.craft):
        batch.table["equations.callback"] = callback.address
        callback.during(batch.advance)
    else:
        batch.advance()
    return meter.read()
