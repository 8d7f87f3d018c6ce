"""Tables: functions of one number that users give to their formulas, row by row."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.cells import is_cell
from attsim.engine.symbolic.graph import Node, Scalar, dependencies, following
from attsim.engine.symbolic.system import System
from attsim.errors import InputError
from attsim.lazy import cached_property
from attsim.models.caution import Caution
from attsim.models.craft import Craft
from attsim.models.declarations import (
    ANY_UNIT,
    Choice,
    Custom,
    Flag,
    Matrix,
    Number,
    Quantity,
    Vector,
    key,
)
from attsim.models.elapsed import elapsed, epoch_key
from attsim.models.formulas.own_functions import OwnFunction
from attsim.models.frozen import frozen
from attsim.models.member_axis import array
from attsim.models.model import Checks
from attsim.models.own_metric import Signals
from attsim.models.polynomials import piecewise, spline_overshoot

if TYPE_CHECKING:
    from attsim.engine.symbolic.curves import Curve
    from attsim.models.problem import Problem

# With `hold`, a row begins this share of its argument early. Otherwise the tick at 3 * 0.3 s,
# which rounds to just below 0.9, would see the row before the one at 0.9 s.
_ROUNDING = 4 * np.finfo(float).eps
# A log may well end a row before the run does, unless that is over this share of the log.
_ROWS_OF_MARGIN, _WIDEST_MARGIN = 1.5, 0.125
_VALUES_HELP = "A number or a vector for each of `at`. With a `file`, its columns to read."


@frozen
class Table(OwnFunction):
    """A function for formulas, from its values at some arguments. The ends are held."""

    IS_DYNAMICS = False
    READER = "tables.TableSection"
    RESTATED = ("epoch",)
    HINTS = dict.fromkeys(("times", "x"), "unknown key; a table's arguments are its `at`")

    at: Vector = key(Quantity(ANY_UNIT, (None,)), "In place of a file: increasing arguments.")
    values: Matrix = key(Custom("tables.Values", holds=Quantity(ANY_UNIT, (None,))), _VALUES_HELP)
    interpolation: str = key(
        Choice("hold", "linear", "cubic"),
        "How it goes from row to row. Default linear.",
        default="linear",
    )
    recorded: bool = key(
        Flag(), "True if `at` is the clock of a log, which should cover the run.", default=False
    )
    epoch: str | None = epoch_key("`at`")

    @property
    def length(self) -> int | None:
        """Of the vector that it gives, or None for a number."""
        return None

    @property
    def _rows(self) -> np.ndarray:
        """(..., rows, channels)."""
        return array(self.values)[..., None]

    def checks(self, problem: Problem) -> Checks:
        yield "at", (np.diff(array(self.at)) <= 0).any(axis=-1), "must increase"

    def notes_in(self, problem: Problem) -> Iterator[str]:
        name, at = f"the table `{self.name_in(problem)}`", array(self.at)
        if self.interpolation == "cubic" and spline_overshoot.has_uneven_times(at):
            spline = piecewise.interpolate(at, self._rows, "cubic")
            # Arguments that someone chose are uneven on purpose, and have no stamps to blame.
            notes = spline_overshoot.overshoot_notes(name, at, self._rows, spline)
            own = f"a spline would overshoot the rows of {name}, so its curve is monotone there"
            yield from notes if self.recorded else [own] * len(notes)

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        if not self.recorded:
            return
        name, at = self.name_in(problem), array(self.at)
        first, last = at[..., 0], at[..., -1]
        margin = np.minimum(
            _ROWS_OF_MARGIN * np.median(np.diff(at), axis=-1), _WIDEST_MARGIN * (last - first)
        )
        for start, end in _spans_read(name, problem, duration):
            yield Caution(
                (first - margin > start) | (last + margin < end),
                "the table `{name}` has rows from t = {first:.9g} to {last:.9g} s, and the run "
                "reads it from {start:.9g} to {end:.9g} s; outside its rows, it keeps its end "
                "values",
                name=name,
                first=first,
                last=last,
                start=start,
                end=end,
            )

    def name_in(self, problem: Problem) -> str:
        return next(name for name, table in problem.tables.items() if table is self)

    @cached_property
    def _knots(self) -> np.ndarray:
        at = array(self.at)
        return at - _ROUNDING * np.abs(at) if self.interpolation == "hold" else at

    @cached_property
    def _pieces(self) -> np.ndarray:
        """(..., rows + 1, degree + 1, channels), with a level piece at each end."""
        at, rows = array(self.at), self._rows
        inner = piecewise.interpolate(at, rows, self.interpolation)
        if self.interpolation == "cubic":
            inner = spline_overshoot.restrained(at, rows, inner)
        members = np.broadcast_shapes(at.shape[:-1], inner.shape[:-3])
        pieces = np.zeros((*members, at.shape[-1] + 1, *inner.shape[-2:]))
        pieces[..., 1:-1, :, :] = inner
        pieces[..., 0, 0, :], pieces[..., -1, 0, :] = rows[..., 0, :], rows[..., -1, :]
        return pieces

    @cached_property
    def _curve(self) -> Curve:
        from attsim.engine.symbolic.curves import Curve

        return Curve(
            self._knots, self._pieces, "jump" if self.interpolation == "hold" else "corner"
        )

    def _at(self, x: np.ndarray) -> np.ndarray:
        """(..., channels), in NumPy. If the table has members, `x` is one number or one each."""
        knots, pieces = self._knots, self._pieces
        if pieces.ndim == 3:
            piece = np.searchsorted(knots, x, side="right")
            terms, origin = pieces[piece], knots[np.maximum(piece - 1, 0)]
        else:
            members, knots = (
                np.arange(len(pieces)),
                np.broadcast_to(knots, pieces[:, 1:, 0, 0].shape),
            )
            piece = (knots <= x[..., None]).sum(axis=-1)
            terms, origin = pieces[members, piece], knots[members, np.maximum(piece - 1, 0)]
        powers = (x - origin)[..., None] ** np.arange(terms.shape[-2])
        return np.where(np.isfinite(x)[..., None], (terms * powers[..., None]).sum(axis=-2), np.nan)

    def on_numbers(self, x: np.ndarray) -> np.ndarray:
        values = self._at(x).T
        return values if self.length else values[0]

    def at_one_number(self, x: float) -> float | np.ndarray:
        """For a Python torque that is called on numbers, and does not know for which member."""
        if self._pieces.ndim > 3:
            raise InputError(
                "a torque function that cannot be traced cannot call a table that differs between "
                "members; vary a parameter that scales it"
            )
        values = self._at(np.array(float(x)))
        return values if self.length else float(values[0])

    def __call__(self, x: Scalar) -> Scalar | vectors.Vector:
        values = self._curve(x) if x.terms else vectors.vector(self._at(array(x.offset)))
        return values if self.length else values[0]

    def scheduled(self, system: System, pace: float, start: Number) -> Scalar | vectors.Vector:
        """Its value at `start + pace * t`, with a pace above zero."""
        knots = elapsed(array(self.at), array(start)[..., None]) / pace
        knots = np.concatenate([np.minimum(knots[..., :1], 0) - 1, knots], axis=-1)
        powers = pace ** np.arange(self._pieces.shape[-2])
        values = system.schedule(knots, self._pieces * powers[:, None])
        return values if self.length else values[0]

    def declare(self, craft: Craft) -> None:
        craft.scope.functions[self.name_in(craft.problem)] = partial(craft.shared(_Calls), self)


class _Calls:
    """Makes a schedule of a table whose argument keeps step with the time.

    The rows' times are then known in advance, so no step has to search for them, and a pack stays
    in vector form. That is possible only until the craft is assembled.
    """

    def __init__(self, craft: Craft) -> None:
        self._system, self._is_open = craft.system, True
        self._scheduled: dict[tuple[Table, Node], Scalar | vectors.Vector] = {}
        finishers = craft.finishers  # the others may call tables too, so this one goes last
        finishers.append(lambda: finishers.append(partial(self._finish, craft)))

    def _finish(self, craft: Craft) -> None:
        """A meter could not find many rows within one step, so steps end at those of metrics."""
        self._is_open = False
        signals = craft.shared(Signals).values() if craft.problem.metrics else ()
        values = (value for signal in signals for value in signal if value is not None)
        behind = dependencies(node for value in values for node in value.terms)
        of_rows = following(filter(is_cell, behind), behind)
        self._system.further_switches += [n for n in behind if n.op == "side" and n in of_rows]

    def __call__(self, table: Table, x: Scalar) -> Scalar | vectors.Vector:
        pace = _pace_of(x)
        if pace is None:
            return table(x)
        call = table, self._system.graph.node_of(x)
        if self._is_open and call not in self._scheduled:
            self._scheduled[call] = table.scheduled(self._system, pace, x.offset)
        return self._scheduled[call] if call in self._scheduled else table(x)


def _spans_read(name: str, problem: Problem, duration: Number) -> Iterator[tuple[Number, Number]]:
    """The least and greatest argument of each call. The run's own, where that cannot be told."""
    from attsim.models.formulas.of_time import arguments_of, value_in_time

    for text in dict.fromkeys(arguments_of(name, problem)) or ["t"]:
        x = value_in_time(text, problem)
        pace, offset = 1.0, 0.0
        if isinstance(x, Scalar) and all(node.op == "time" for node in x.terms):
            pace, offset = sum(x.terms.values()), x.offset
        ends = offset + pace * problem.initial.time, offset + pace * duration
        yield np.minimum(*ends), np.maximum(*ends)


def _pace_of(x: Scalar) -> float | None:
    """Members' own paces count as none, so that no member's code depends on the others' signs."""
    if [node.op for node in x.terms] != ["time"]:
        return None
    (pace,) = x.terms.values()
    return float(pace) if np.ndim(pace) == 0 and pace > 0 else None


@frozen
class VectorTable(Table):
    values: Matrix = key(
        Custom("tables.Values", holds=Quantity(ANY_UNIT, (None, None))), _VALUES_HELP
    )

    @property
    def length(self) -> int:
        return self._rows.shape[-1]

    @property
    def _rows(self) -> np.ndarray:
        return array(self.values)
