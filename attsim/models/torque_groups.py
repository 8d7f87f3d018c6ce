"""Torques that share their code, and how each one's own part is told from the others' again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from attsim.engine.kernel_language import SLACK
from attsim.engine.symbolic.graph import Scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.timetable import Booking

Columns = dict[str, np.ndarray]

# No name of a user's has a space, so this begins no other column's.
_HIDDEN = "torque shape "


@dataclass(frozen=True)
class TorqueGroup:
    """While its window is open, a source's torque is the sum of `shapes` times its amounts.

    shapes: torques in body axes, one for each channel of the bookings.
    total: the torque of all the sources.
    names, bookings: one for each source.
    """

    shapes: list[Vector]
    total: Vector
    bookings: list[Booking]
    names: list[str] = field(default_factory=list)


def shapes_of(groups: Sequence[TorqueGroup]) -> list[Scalar]:
    """The components of all their shapes, in order."""
    return [part for group in groups for shape in group.shapes for part in shape]


class TorqueColumns:
    """A column for each axis of each torque. The engine logs shapes, and NumPy does the rest.

    hidden: what the engine must log.
    """

    def __init__(
        self,
        names: Sequence[str],
        alone: Sequence[tuple[str, Vector]],
        groups: Sequence[TorqueGroup],
    ) -> None:
        always = Booking(-np.inf, np.inf, np.ones(1))
        self._names = names
        self._groups = [*groups, *(TorqueGroup([v], v, [always], [name]) for name, v in alone)]
        self.hidden = {f"{_HIDDEN}{at}": part for at, part in enumerate(shapes_of(self._groups))}

    def spelt_out(self, t: np.ndarray, logged: Columns) -> Columns:
        """The logged columns at these times, with the torques' in the place of the hidden ones."""
        torques, columns = self._torques(t, logged), {}
        for name, values in logged.items():
            if name not in self.hidden:
                columns[name] = values
            elif name == f"{_HIDDEN}0":
                for source in self._names:
                    columns.update(zip(axis_columns(source), torques[source], strict=True))
        return columns

    def _torques(self, t: np.ndarray, logged: Columns) -> Columns:
        rest = np.array([logged[name] for name in self.hidden])
        rest = rest.reshape(len(rest) // 3, 3, len(t))
        now, torques = t * (1 + SLACK), {}  # as in the engine, an edge within rounding has come
        for group in self._groups:
            shapes, rest = np.split(rest, [len(group.shapes)])
            for name, (start, stop, amounts) in zip(group.names, group.bookings, strict=True):
                is_open = (start <= now) & (now < stop)
                with np.errstate(invalid="ignore"):  # a formula need have no value while it is off
                    torques[name] = np.where(is_open, np.tensordot(amounts, shapes, 1), 0.0)
        return torques


def axis_columns(source: str) -> list[str]:
    return [f"{source}_{axis}" for axis in "xyz"]
