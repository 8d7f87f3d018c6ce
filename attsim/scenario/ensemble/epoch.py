"""Members that start on other dates than the scenario does.

A member's value of `time.epoch` is its *shift*: the seconds from the scenario's epoch to its own,
on the calendar of the scenario's time system. So a whole number of days keeps the time of day.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.errors import InputError
from attsim.models import Problem
from attsim.models.declarations import Quantity
from attsim.models.elapsed import elapsed
from attsim.models.environment.orbit_tle import OrbitTle
from attsim.models.keys.faults import refuse
from attsim.models.keys.kind import Context
from attsim.models.model import Model, Route, entries
from attsim.models.table import Table
from attsim.models.torques.table import TorqueTable
from attsim.scenario.dating import FIRST_NS, LAST_NS, earth_at, with_earth
from attsim.scenario.ensemble.attitude_forms import written_at
from attsim.scenario.ensemble.keys import Field, Key, with_value

if TYPE_CHECKING:
    from attsim.scenario.scenario import Scenario

PATH, ROUTE = "time.epoch", ("time", "epoch")
_SAME_INSTANT = 1e-9  # s


class Epoch(Quantity):
    """The kind of the key `time.epoch`, which knows how to move a problem to other dates.

    dated_files: where the problem holds the times of samples that came from files with dates.
    """

    def __init__(self, epoch_ns: int, system: str | None, dated_files: tuple[Route, ...]) -> None:
        super().__init__("time")
        self._epoch_ns, self._system, self._dated_files = epoch_ns, system, dated_files

    def as_shift(self, given: Any) -> Any:
        """A sweep may list dates, as well as times from the scenario's epoch."""
        from attsim.formats.time import dates

        if not isinstance(given, str) or not dates.is_date(given):
            return given
        if dates.is_in_a_leap_second(given):
            refuse("is inside a leap second; give the dates in TAI, with `time.system: TAI`")
        return (dates.parse_epoch(given) - self._epoch_ns) / 10**9

    def groups(self, problem: Problem, shifts: np.ndarray) -> list[np.ndarray]:
        """Numbers in which members must agree if they are to share a problem.

        A file's samples are not copied for each member, since a log can be long.
        """
        if self._dated_files:
            return [shifts]
        if isinstance(orbit := problem.orbit, OrbitTle) and orbit.sets:
            dates = [earth_at(self._date(shift), self._system).utc_ns for shift in shifts.tolist()]
            return [orbit.nearest_set(dates)]
        return []

    def moved(self, problem: Problem, shifts: np.ndarray) -> Problem:
        """The problem of some members that agree in their `groups`."""
        distinct, which = np.unique(shifts, return_inverse=True)
        dates = list(map(self._date, distinct.tolist()))
        if self._dated_files:
            problem = self._with_files_from(dates[0], problem)
        if not (nominal := problem.earth):
            return problem
        earths = [earth_at(date, self._system) for date in dates]
        tai = np.array([(each.tai_ns - nominal.tai_ns) / 10**9 for each in earths])
        utc = np.array([(each.utc_ns - nominal.utc_ns) / 10**9 for each in earths])
        return with_earth(problem, replace(nominal, tai_shift=tai[which], utc_shift=utc[which]))

    def settled(self, member: Scenario, shift: float) -> Scenario:
        """One member's scenario, whose problem has been `moved`, with its date as its epoch."""
        date, problem = self._date(shift), member.problem
        if problem.earth:
            problem = with_earth(problem, earth_at(date, self._system))
        if problem.time.times is not None:  # the rows are those of the motion's file
            rows = problem.motion.times  # type: ignore[union-attr]
            problem = with_value(problem, ("time", "times"), np.append(0.0, rows[rows > 0]))
        return replace(member, problem=problem, epoch_ns=date)

    def _date(self, shift: float) -> int:
        if not FIRST_NS < self._epoch_ns + shift * 10**9 < LAST_NS:
            raise InputError(f"{PATH}: must be in the years 1000 to 3000")
        seconds, fraction = divmod(shift, 1)
        return self._epoch_ns + int(seconds) * 10**9 + round(fraction * 10**9)

    def _with_files_from(self, date: int, problem: Problem) -> Problem:
        from attsim.formats.time import dates, systems

        shift = systems.seconds_between(self._epoch_ns, date, self._system)
        for route in self._dated_files:
            times = elapsed(np.asarray(_at(problem, route)), shift)
            if route[0] == "motion" and not times.min() <= _SAME_INSTANT < times.max():
                raise InputError(f"motion.file: does not hold {PATH}, {dates.format_epoch(date)}")
            problem = with_value(problem, route, times)
            if _keeps_its_dates(_at(problem, route[:-1])):
                problem = with_value(problem, (*route[:-1], "epoch"), dates.format_epoch(date))
        return problem


def epoch_key(problem: Problem, document: Any, context: Context) -> Key:
    if context.epoch_ns is None:
        refuse(f"has no date to vary about; give one, such as `{PATH}: 2026-03-20T12:00:00`")
    dated = (source for source in context.sources if source.keys["file"] in context.dated_files)
    samples = [source.values for source in dated if not source.keys.get("against")]  # by time
    dated_files = tuple(_times_of(samples, problem, ()))
    if not dated_files and not problem.earth:
        refuse("would change nothing: no Sun, orbit, field or file here depends on the date")
    has_dated_motion = any(route[0] == "motion" for route in dated_files)
    if has_dated_motion and written_at(document, "time.duration") is None:
        refuse("would change how much of the motion's file is left; give `time.duration`")
    kind = Epoch(context.epoch_ns, context.time_system, dated_files)
    return Key(PATH, Field(PATH, ROUTE, np.zeros(())), kind, np.zeros((), int))


def _times_of(samples: list[np.ndarray], model: Model, route: Route) -> Iterator[Route]:
    """The routes to the times of those models, however deep, with dates or any of these samples."""
    is_dated = _keeps_its_dates(model)
    for steps, _, value in entries(model):
        if isinstance(value, Model):
            yield from _times_of(samples, value, (*route, *steps))
        is_dated |= any(value is each for each in samples)
    if is_dated:
        yield *route, "times" if hasattr(model, "times") else "at"


def _keeps_its_dates(model: Model) -> bool:
    return isinstance(model, Table | TorqueTable) and model.epoch is not None


def _at(node: Any, route: Route) -> Any:
    for step in route:
        node = getattr(node, str(step)) if isinstance(node, Model) else node[step]
    return node
