"""The drift study: one scenario under many integrators, each against a converged solution."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from numbers import Real
from os import PathLike
from typing import Any

from attsim._version import __version__
from attsim.analysis.drift import finding
from attsim.analysis.drift.finding import Order
from attsim.analysis.drift.runs import DriftRun, measure, varied
from attsim.analysis.drift.setups import Names, Plan, Steps, plan_study
from attsim.analysis.drift.tables import run_table
from attsim.errors import InputError, SimulationError
from attsim.models import Integrator, Time
from attsim.scenario import Scenario, load
from attsim.simulation import simulate
from attsim.text import html_table

FORMAT_VERSION = 1
DEFAULT_TOLERANCE = 1e-6
# Loose enough that the converged solution takes other steps, and so has other rounding errors.
_CHECK_TOLERANCE = 1e-15


@dataclass(frozen=True, eq=False, repr=False)
class DriftStudy:
    """runs: one for each set-up. orders: one for each set-up that was run at several steps.

    tolerance: the attitude error, in rad, that the finding asks of a set-up.
    reference_error: an estimate of the converged solution's own attitude error.
    notes: what was left out, and what limits the comparison.
    duration: for how long the runs last, from `start_time`.
    """

    name: str
    description: str
    duration: float
    tolerance: float
    reference_error: float
    runs: tuple[DriftRun, ...]
    notes: tuple[str, ...]
    start_time: float = 0.0

    @property
    def status(self) -> str:
        """`failed` if every run did, and otherwise `ok`."""
        return "failed" if all(run.status == "failed" for run in self.runs) else "ok"

    @property
    def orders(self) -> list[Order]:
        return finding.fitted_orders(self.runs, self.reference_error)

    @property
    def cheapest(self) -> DriftRun | None:
        """The quickest run that is shown to meet the tolerance."""
        if self.reference_error > self.tolerance:
            return None
        return finding.cheapest_run(self.runs, self.tolerance)

    @property
    def finding(self) -> str:
        return finding.finding(self.runs, self.tolerance, self.reference_error)

    @property
    def max_rotator_quaternion_angle(self) -> float | None:
        """The furthest that a rotator solution gets from its quaternion twin, in rad."""
        angles = (
            run.max_angle_to_quaternion for run in self.runs if run.representation == "matrix"
        )
        return max((angle for angle in angles if angle is not None), default=None)

    def to_dict(self) -> dict[str, Any]:
        """The contents of `drift.json`."""
        cheapest = self.cheapest
        return {
            "format_version": FORMAT_VERSION,
            "attsim_version": __version__,
            "name": self.name,
            "status": self.status,
            **({"start_time": self.start_time} if self.start_time else {}),
            "duration": self.duration,
            "tolerance": self.tolerance,
            "reference_error": self.reference_error,
            "finding": self.finding,
            "cheapest": cheapest.to_dict() if cheapest else None,
            "max_rotator_quaternion_angle": self.max_rotator_quaternion_angle,
            "runs": [run.to_dict() for run in self.runs],
            "orders": [asdict(order) for order in self.orders],
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return f"<DriftStudy {self.name!r}, {len(self.runs)} runs. {self.finding.splitlines()[-1]}>"

    def _repr_html_(self) -> str:
        header, rows = run_table(self)
        title = f"Drift study of {self.name}. {self.finding.splitlines()[-1]}"
        return html_table(title, rows, header)


def drift(
    scenario: Scenario | str | PathLike[str] | Mapping[str, Any],
    *,
    representations: Names = None,
    renormalize: Names = None,
    methods: Names = None,
    steps: Steps = None,
    tolerance: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> DriftStudy:
    """Integrates a scenario in every combination of the given choices. It writes no files.

    scenario: a `Scenario`, or what `attsim.load` takes.
    representations: by default `quaternion` and `matrix`.
    renormalize: by default `none` and `project`.
    methods, steps: names, and seconds. By default the scenario's fixed-step method, or `rk4` at
        its sample interval.
    tolerance: the attitude error to meet, in rad. By default that of its `reference`, or 1e-6.
    progress: called now and then with the fraction done.

    A run that fails is a row with that status. SimulationError means that the converged one did.

    >>> tumble = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.3, 1, 0.2]}}
    >>> study = drift(
    ...     tumble | {"time": {"duration": 4}},
    ...     representations="quaternion",
    ...     renormalize="none",
    ...     methods="rk4",
    ...     steps=[0.2, 0.1, 0.05],
    ... )
    >>> len(study.runs), round(study.orders[0].order)
    (3, 4)
    """
    scenario = load(scenario)
    if scenario.problem.is_prescribed:
        raise InputError(
            "this motion gives the attitude directly, so nothing is integrated and nothing drifts. "
            "A drift study needs a body's dynamics, or `motion: {type: rates}`"
        )
    tolerance = _tolerance(tolerance, scenario)
    plan = plan_study(scenario.problem, representations, renormalize, methods, steps)
    studied, reference_error = _up_to_its_end(scenario)
    runs = tuple(_measured(studied, plan, progress or (lambda fraction: None)))
    time = studied.problem.time
    notes = [f"Left out: {reason}." for reason in plan.left_out]
    if (end := time.duration) < scenario.problem.time.duration:
        notes.append(f"The study ends at t = {end:.9g} s, where an event stops the scenario.")
    notes += _caveats(runs)
    return DriftStudy(
        scenario.name,
        scenario.description,
        float(time.length),
        tolerance,
        reference_error,
        runs,
        (*notes,),
        time.first,
    )


def _tolerance(given: float | None, scenario: Scenario) -> float:
    if given is None:
        own = scenario.reference.attitude_tolerance if scenario.reference else None
        return own or DEFAULT_TOLERANCE
    if not (isinstance(given, Real) and 0 < given < math.inf):
        raise InputError(f"the tolerance must be an angle above zero, not {given!r}")
    return float(given)


def _up_to_its_end(scenario: Scenario) -> tuple[Scenario, float]:
    """The scenario ended for every run where its events end it, and the reference's error."""
    problem, own = scenario.problem, scenario.problem.integrator
    tight = Integrator(tolerance=_CHECK_TOLERANCE, max_step=own.max_step)
    check = varied(scenario, integrator=tight, time=Time(problem.time.duration))
    try:
        summary = simulate(check, estimate_error=True).summary
    except SimulationError as error:
        message = f"There is no converged solution to compare with. {error}"
        raise SimulationError(message, error.time) from None
    end, error_estimate = summary["final_time"], summary["attitude_error_estimate"]
    if error_estimate is None:
        causes = [warning for warning in summary["warnings"] if warning not in check.notes]
        raise SimulationError(" ".join(causes), end)
    if end == problem.time.first:
        raise InputError(
            f"an event stops this scenario at t = {end:g}, so there is nothing to study"
        )
    stopped = any(event["stop"] for event in summary["events"])
    time = Time(end) if stopped else problem.time
    # Where ticks or knots set the steps of both integrations, the two share their round-off.
    round_off = sys.float_info.epsilon * math.sqrt(summary["steps"] + 1)
    return varied(scenario, time=time, events=()), max(error_estimate, round_off)


def _measured(
    scenario: Scenario, plan: Plan, progress: Callable[[float], None]
) -> Iterator[DriftRun]:
    time = scenario.problem.time
    work = [len(g) * (time.length / g[0].step if g[0].step else time.rows) for g in plan.groups]

    def report(index: int, fraction: float) -> None:
        progress(float(min((sum(work[:index]) + fraction * work[index]) / sum(work), 1.0)))

    for index, group in enumerate(plan.groups):
        yield from measure(scenario, group, partial(report, index))


def _caveats(runs: Sequence[DriftRun]) -> Iterator[str]:
    finished = [run for run in runs if run.status == "ok"]
    if cut := [run.step for run in finished if run.step and finding.was_cut_short(run)]:
        yield (
            f"Steps also end at each table row, gyro sample and control tick, which cuts a step of "
            f"{min(cut):g} s short. Such runs are left out of the fitted orders."
        )
    if sparse := [run for run in finished if run.steps > 2 * run.samples]:
        yield (
            f"The longest runs were measured at {max(run.samples for run in sparse)} of their "
            "steps, evenly spread. The departure from SO(3) is still that of every step."
        )
