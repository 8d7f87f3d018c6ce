"""From a member's number to its values, for many members at once.

Member k takes random run k // points at grid point k % points. So every grid point meets the same
draws, and asking for more runs leaves the earlier members as they were.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from attsim import rotations
from attsim.ensemble import draws
from attsim.models import Problem
from attsim.models.member_axis import select_members, unit
from attsim.models.model import Model, entries as entries_of
from attsim.scenario.ensemble import epoch
from attsim.scenario.ensemble.keys import Field, with_default_policy, with_value
from attsim.scenario.ensemble.spec import EnsembleSpec, Variation


class Changes:
    """What some members have in place of a problem's nominal values."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._rows: dict[Field, np.ndarray] = {}  # (members, entries)

    def put(self, field: Field, entries: np.ndarray, rows: np.ndarray) -> None:
        self._of(field)[:, entries] = rows

    def problem(self, nominal: Problem, chosen: Any = slice(None)) -> Problem:
        """The nominal problem with a leading axis for the chosen members, which share `counts`."""
        problem = with_default_policy(nominal)
        for field in sorted(self._rows, key=lambda field: field.form is None):
            if field.route == epoch.ROUTE:  # it is no number of the problem's: see `Values`
                continue
            rows = self._finished(field)[chosen]
            value: Any
            if field.form:
                value = field.form.quaternion(rows)
            elif field.rule == "count":
                value = int(rows[0, 0])
            else:
                value = rows.reshape(-1, *field.nominal.shape)
            problem = with_value(problem, field.route, value)
        return problem

    def _of(self, field: Field) -> np.ndarray:
        if field not in self._rows:
            forms = [other for other in self._rows if other.form and other.route == field.route]
            if forms and forms[0].form:
                self._rows[field] = forms[0].form.quaternion(self._rows[forms[0]])
            else:
                self._rows[field] = np.tile(field.nominal.ravel(), (self._count, 1))
        return self._rows[field]

    def _finished(self, field: Field) -> np.ndarray:
        rows = self._rows[field]
        if field.rule == "symmetric":
            return rows[:, [0, 1, 2, 1, 4, 5, 2, 5, 8]]
        if field.rule == "direction":
            return np.nan_to_num(unit(rows))  # a zero axis stays zero, and is reported as that
        return rows


class Values(Changes):
    """The swept and drawn values of the members in a range."""

    def __init__(self, spec: EnsembleSpec, members: range) -> None:
        super().__init__(len(members))
        self._spec, self._members = spec, members
        run, point = np.divmod(np.arange(members.start, members.stop), spec.points)
        runs = range(int(run[0]), int(run[-1]) + 1)
        for sweep, index in zip(spec.sweep, spec.grid_indices(point), strict=True):
            self.put(sweep.key.field, sweep.key.entries.ravel(), sweep.rows[index])
        for column in spec.listed:
            self.put(column.key.field, column.key.entries.ravel(), column.rows[run])
        # The parameters of an attitude come first, since a random turn is added to their result.
        for variation in sorted(spec.vary, key=lambda item: (item.is_turn, item.key.name)):
            self._disperse(variation, _draw(variation, spec.seed, runs)[run - runs.start])

    def problem(self, nominal: Problem, chosen: Any = slice(None)) -> Problem:
        """Each member has noise of its own, and may have its own date."""
        problem = super().problem(nominal, chosen)
        if dates := self._spec.epoch:
            problem = dates.moved(problem, self.columns()[epoch.PATH][chosen])
        for route, _, model in entries_of(problem):
            if isinstance(model, Model) and model.has_noise(problem):
                numbers = np.arange(self._members.start, self._members.stop)[chosen]
                problem = with_value(problem, (*route, "member"), numbers)
        return problem

    def columns(self) -> dict[str, np.ndarray]:
        """The drawn and swept numbers, by dotted path."""
        return {
            label: self._finished(key.field)[:, entry]
            for key in self._spec.keys
            for label, entry in key.columns()
        }

    def counts(self, nominal: Problem) -> list[np.ndarray]:
        """Numbers, such as swept whole ones, in which members that share a problem must agree."""
        counts = [rows[:, 0] for field, rows in self._rows.items() if field.rule == "count"]
        dates = self._spec.epoch
        return counts + (dates.groups(nominal, self.columns()[epoch.PATH]) if dates else [])

    def _disperse(self, variation: Variation, drawn: np.ndarray) -> None:
        rows, entries = self._of(variation.key.field), variation.key.distinct_entries
        if variation.distribution == "any":
            rows[:] = rotations.normalize(drawn)  # four normal numbers favour no attitude
        elif variation.is_turn:
            rows[:] = rotations.multiply(rows, rotations.quaternion_from_rotation_vector(drawn))
        else:
            rows[:, entries] += drawn * np.abs(rows[:, entries]) if variation.relative else drawn


def _draw(variation: Variation, seed: int, runs: range) -> np.ndarray:
    # A stream for each key: adding or reordering keys leaves the others' draws alone.
    if variation.distribution == "any":
        return draws.normal(seed, variation.key.name, runs, 4)
    if variation.distribution == "covariance":
        drawn = draws.normal(seed, variation.key.name, runs, len(variation.mixing))
        # Not a matrix product, whose rounding may depend on the number of runs.
        return sum(np.outer(*pair) for pair in zip(drawn.T, variation.mixing.T, strict=True))  # type: ignore[return-value]
    source = draws.uniform if variation.distribution == "uniform" else draws.normal
    return source(seed, variation.key.name, runs, len(variation.widths)) * variation.widths


def single_member(nominal: Problem, spec: EnsembleSpec, member: int) -> Problem:
    """One member as an ordinary problem, with no member axis."""
    return select_members(Values(spec, range(member, member + 1)).problem(nominal), 0)
