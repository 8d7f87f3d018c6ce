"""What the numbers of a drift study say: fitted orders, the cheapest set-up, and the words."""

from __future__ import annotations

import math
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from attsim.analysis.drift.runs import DriftRun
from attsim.engine.integrators.methods import METHODS, REPRESENTATIONS

Family = tuple[str, str, str]

# Above this an error in rad is no longer a power of the step: it can only reach pi.
_SATURATED = 0.5
_SAME = 1.25  # Times or errors within this ratio count as equal.
_FITTED_STEPS = 3  # the shortest usable ones, where the leading term of the error rules
_MANY_MORE_STEPS = 1.5  # times those of its grid, in a run whose steps were cut short
_UNCHANGED = 0.05  # renormalizing has not changed an error that moves by less than this share
_AS_GOOD = 1.01  # an error within this ratio of the least is among the best
_STEP_MARGIN = 0.9  # the step that is advised is this share of the one that would just do


@dataclass(frozen=True)
class Order:
    """The slope of log error against log step, and the method's order in theory."""

    method: str
    representation: str
    renormalize: str
    order: float | None
    expected: int | None
    steps: tuple[float, ...]  # those in the fit


def families(runs: Sequence[DriftRun]) -> dict[Family, list[DriftRun]]:
    found: dict[Family, list[DriftRun]] = {}
    for run in runs:
        found.setdefault(run.family, []).append(run)
    return found


def fitted_orders(runs: Sequence[DriftRun], floor: float) -> list[Order]:
    """For each set-up that was run at several steps. `floor` is the error of the reference."""
    orders = []
    for family, members in families(runs).items():
        if len(members) > 1 and members[0].step:
            finished = (run for run in members if run.status == "ok")
            clear = takewhile(lambda run: not _is_round_off(run, floor), finished)
            usable = [run for run in clear if _is_truncation(run, floor)][-_FITTED_STEPS:]
            steps = tuple(run.step or 0.0 for run in usable)
            slope = None
            if len(usable) > 1:
                slope = float(np.polyfit(np.log(steps), np.log([_error(r) for r in usable]), 1)[0])
            orders.append(Order(*family, slope, METHODS[family[0]].order, steps))
    return orders


def cheapest_run(runs: Sequence[DriftRun], tolerance: float) -> DriftRun | None:
    """The quickest run that meets the tolerance.

    Times are noisy, so they are compared only between methods. Within one, the work is counted.
    """
    passing = [run for run in runs if run.status == "ok" and _error(run) <= tolerance]
    best = [
        min((run for run in passing if run.method == method), key=_counted_work)
        for method in dict.fromkeys(run.method for run in passing)
    ]
    quickest = min((run.seconds for run in best), default=0.0)
    close = [run for run in best if run.seconds <= _SAME * quickest]
    return min(close, key=lambda run: (run.evaluations, _error(run)), default=None)


def _counted_work(run: DriftRun) -> tuple[int, ...]:
    """Work times the size of the state. Three parameters cost no less than a quaternion."""
    size = len(REPRESENTATIONS[run.representation].from_quaternion(np.array([1.0, 0, 0, 0])))
    # At a fixed step, the iterations of an implicit method differ only by chance.
    count = run.steps if run.step else run.evaluations
    return count * (3 + max(size, 4)), *_unusualness(run)


def _unusualness(run: DriftRun) -> tuple[bool, bool]:
    """Among equals, the defaults are the better advice."""
    return run.representation != "quaternion", run.renormalize != "project"


def was_cut_short(run: DriftRun) -> bool:
    """Whether knots or control ticks, more than the step, decided where steps ended."""
    return run.step is not None and run.steps > _MANY_MORE_STEPS * math.ceil(
        (run.final_time - run.start_time) / run.step
    )


def finding(runs: Sequence[DriftRun], tolerance: float, floor: float) -> str:
    """A sentence or two on each line, ending with what to use."""
    finished = [run for run in runs if run.status == "ok"]
    # The comparisons are made at the shortest step whose error still stands clear of round-off.
    telling = sorted(finished, key=lambda run: (not _is_truncation(run, floor), run.step or 0))
    lines = [
        *_on_the_rotator(telling, floor),
        *_on_renormalizing(telling, floor),
        *_on_conservation(telling),
        *_on_stops(runs),
        _on_what_to_use(finished, tolerance, floor),
    ]
    return "\n".join(lines)


def _on_the_rotator(runs: Sequence[DriftRun], floor: float) -> Iterator[str]:
    for rotator in (run for run in runs if run.representation == "matrix"):
        if quaternion := _sibling(runs, rotator, "quaternion", rotator.renormalize):
            a, b = _error(quaternion), _error(rotator)
            if _is_round_off(quaternion, floor) and _is_round_off(rotator, floor):
                verdict = "quaternion and rotator are both at round-off"
            elif min(a, b) > _SATURATED:
                verdict = "quaternion and rotator both lose the attitude"
            elif max(a, b) <= _SAME * min(a, b):
                verdict = "quaternion and rotator are about equally accurate"
            else:
                better, worse = ("quaternion", "rotator") if a < b else ("rotator", "quaternion")
                ratio = max(a, b) / max(min(a, b), sys.float_info.epsilon)
                verdict = f"the {better} is {_rounded(ratio)} times as accurate as the {worse}"
            apart = rotator.max_angle_to_quaternion
            yield (
                f"With {_pace(rotator)}, {verdict}: the quaternion is off by {a:.2g} rad and the "
                f"rotator by {b:.2g}. They differ by up to {apart:.2g} rad."
            )
            return


def _on_renormalizing(runs: Sequence[DriftRun], floor: float) -> Iterator[str]:
    for form, name in (("quaternion", "quaternion"), ("matrix", "rotator")):
        treated = [r for r in runs if r.representation == form and r.renormalize != "none"]
        pairs = [(before, run) for run in treated if (before := _sibling(runs, run, form, "none"))]
        pairs = [(before, run) for before, run in pairs if before.max_constraint_error]
        if not pairs:
            continue
        before, after = pairs[0]
        a, b = _error(before), _error(after)
        unchanged = abs(a - b) <= _UNCHANGED * a or _is_round_off(before, floor)
        effect = f"stays at {b:.2g}" if unchanged else f"goes from {a:.2g} to {b:.2g}"
        yield (
            f"Renormalizing the {name} ({after.renormalize}, with {_pace(after)}) takes its "
            f"departure from SO(3) from {before.max_constraint_error:.2g} to "
            f"{after.max_constraint_error:.2g}; its attitude error {effect} rad."
        )


def _on_conservation(runs: Sequence[DriftRun]) -> Iterator[str]:
    step = next((run.step for run in runs if run.step), None)
    rivals = [run for run in runs if run.step == step and run.max_energy_drift is not None]
    if step and len({run.method for run in rivals}) > 1:
        energy = min(rivals, key=lambda run: run.max_energy_drift or 0.0)
        momentum = min(rivals, key=lambda run: run.max_momentum_drift or 0.0)
        yield (
            f"At a step of {step:g} s, the least drift of energy is {energy.max_energy_drift:.2g} "
            f"of its size, with {energy.method}, and of momentum "
            f"{momentum.max_momentum_drift:.2g}, with {momentum.method}."
        )


def _on_stops(runs: Sequence[DriftRun]) -> Iterator[str]:
    singular = [run for run in runs if run.status == "singular"]
    for form in dict.fromkeys(run.representation for run in singular):
        first = min(run.final_time for run in singular if run.representation == form)
        yield f"{form} meets its singularity, first at t = {first:.6g} s."
    if failures := Counter(run.method for run in runs if run.status == "failed"):
        counts = ", ".join(f"{count} with {method}" for method, count in failures.items())
        yield f"{failures.total()} of {len(runs)} runs failed: {counts}."


def _on_what_to_use(finished: Sequence[DriftRun], tolerance: float, floor: float) -> str:
    if not finished:
        return "No set-up reached the end of the run."
    if floor > tolerance:
        return (
            f"No set-up can be shown to meet {tolerance:.3g} rad: the converged solution is itself "
            f"good only to about {floor:.1g} rad. Round-off has built up, or the motion is chaotic."
        )
    if run := cheapest_run(finished, tolerance):
        return (
            f"The cheapest set-up that meets {tolerance:.3g} rad is {_setup(run)}: "
            f"{_error(run):.2g} rad in {run.steps} steps."
        )
    least = min(map(_error, finished))
    run = min((run for run in finished if _error(run) <= _AS_GOOD * least), key=_unusualness)
    line = f"No set-up meets {tolerance:.3g} rad. The best, {_setup(run)}, reaches "
    line += f"{_error(run):.2g} rad"
    fit = fitted_orders(families(finished)[run.family], floor)
    order = round(fit[0].order) if fit and fit[0].order else METHODS[run.method].order
    if run.step and order and order > 0 and _is_truncation(run, floor):
        step = _STEP_MARGIN * run.step * (tolerance / _error(run)) ** (1 / order)
        line += f"; at order {order} it would need a step of about {step:.2g} s"
    return line + "."


def _sibling(runs: Sequence[DriftRun], to: DriftRun, form: str, policy: str) -> DriftRun | None:
    wanted = (to.method, form, policy), to.step, to.tolerance
    return next((run for run in runs if (run.family, run.step, run.tolerance) == wanted), None)


def _error(run: DriftRun) -> float:
    return math.inf if run.max_attitude_error is None else run.max_attitude_error


def _is_round_off(run: DriftRun, floor: float) -> bool:
    """`floor` shows how this motion magnifies rounding errors, which add up as a random walk."""
    walked = floor * max(10, math.sqrt(run.steps))
    return _error(run) <= max(walked, sys.float_info.epsilon * (run.steps + 10))


def _is_truncation(run: DriftRun, floor: float) -> bool:
    """Whether the run's error is one that its step sets."""
    measurable = run.status == "ok" and _error(run) < _SATURATED and not _is_round_off(run, floor)
    near_the_group = (run.max_constraint_error or 0.0) < _SATURATED
    return measurable and near_the_group and run.step is not None and not was_cut_short(run)


def _pace(run: DriftRun) -> str:
    if run.step:
        return f"{run.method} at a step of {run.step:g} s"
    return f"{run.method} at a tolerance of {run.tolerance:g}" if run.tolerance else run.method


def _setup(run: DriftRun) -> str:
    if METHODS[run.method].control is None:
        return run.method
    return f"{_pace(run)} ({run.representation}, renormalize {run.renormalize})"


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"
