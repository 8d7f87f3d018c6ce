"""Chooses the instants at which a run is checked, and words what is found there."""

from __future__ import annotations

import numpy as np

from attsim.engine.integrators.methods import Settings
from attsim.engine.machine import INSIDE
from attsim.engine.runtime.block import Block
from attsim.engine.runtime.instants import Instants, Recorder, given
from attsim.models import Time
from attsim.simulation.check.slides import false_slide, off_the_slides
from attsim.simulation.check.values import first_mismatch
from attsim.simulation.source import RowSource

_EVEN_INSTANTS = 200
# An event may stop a run long before its end, so further instants crowd toward the start.
_EARLY_INSTANTS, _EARLIEST_SHARE = 50, 1e-8
_ROWS_OF_A_CLOSED_FORM = 64  # from each block

# An instant counts as lying on a jump if a nudge of the state by this share of its scale crosses
# the jump. Switchings are located to within the tolerance, so the nudge must be well above that.
_LEAST_NUDGE, _MOST_NUDGE, _TOLERANCES_IN_A_NUDGE = 1e-9, 1e-3, 100
_NUDGE_OF_A_FIXED_STEP = 1e-7

_VERDICT = "So there is no error estimate: do not trust this result."


class Check:
    """Make it before the run's first step, give it each block, and then ask for its `warnings`."""

    def __init__(self, source: RowSource) -> None:
        self._source, setup = source, source.setup
        self._is_needed = bool(setup.as_written.parts or setup.equations.sliding.flags)
        self._recorder, self._of_rows = None, list[Instants]()
        if self._is_needed and setup.settings.method.module:
            self._recorder = Recorder(source.batch, _planned(source.problem.time))

    def add(self, block: Block) -> None:
        """A closed form takes no steps, so it is checked at some of its rows."""
        if self._is_needed and not self._recorder and len(block.t):
            rows = slice(None, None, len(block.t) // _ROWS_OF_A_CLOSED_FORM + 1)
            blueprint = self._source.batch.blueprint
            self._of_rows.append(given(blueprint, block.t[rows], block.q[rows], block.w[rows]))

    def warnings(self) -> list[str]:
        if not (self._recorder or self._of_rows):
            return []
        setup, random = self._source.setup, np.random.default_rng(0)
        written, nudge = setup.as_written, _nudge(setup.settings)
        if self._recorder:
            # Two switchings that should coincide may be located a moment apart, and between them
            # the sides fit no state at all.
            instants = self._recorder.so_far(nudge * self._source.batch.table["clock.t"] / 10)
        else:
            instants = Instants.joined(self._of_rows)
        with np.errstate(all="ignore"):
            clear = off_the_slides(written, instants, nudge, random)
            found = [
                first_mismatch(written, clear, nudge, random),
                false_slide(written, instants, setup.settings, nudge, random),
            ]
        return [f"{fault} {_VERDICT}" for fault in found if fault]


def _planned(time: Time) -> np.ndarray:
    """Times on which no round number or period falls."""
    even = (
        np.arange(_EVEN_INSTANTS) + np.arange(1, _EVEN_INSTANTS + 1) * INSIDE % 1
    ) / _EVEN_INSTANTS
    early = INSIDE * np.geomspace(_EARLIEST_SHARE, 0.1, _EARLY_INSTANTS)
    return time.first + time.length * np.sort(np.concatenate([even, early]))


def _nudge(settings: Settings) -> float:
    if settings.method.control == "step":
        return _NUDGE_OF_A_FIXED_STEP
    return float(np.clip(_TOLERANCES_IN_A_NUDGE * settings.tolerance, _LEAST_NUDGE, _MOST_NUDGE))
