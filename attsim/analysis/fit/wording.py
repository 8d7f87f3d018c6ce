"""What a fit has to say, in sentences."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from attsim.analysis.fit.bounds import Variables
from attsim.analysis.fit.parameters import is_scale
from attsim.analysis.fit.residuals import Residuals
from attsim.analysis.fit.search import Attempt
from attsim.text import counted

_AT_BOUND = 1e-6  # of a key's size
_UNEXPLAINED = "The model does not explain the log"


def unobservable(attempt: Attempt) -> list[str]:
    unknowns, point = attempt.mismatch.unknowns, attempt.estimate.point
    names, sentences = unknowns.names, []
    for unknown, place in unknowns:
        path, own = unknown.key.path, range(place.start, place.stop)
        blind = [part for part in attempt.blind if part.held in own]
        if alone := [names[part.held] for part in blind if not part.along]:
            what = [path] if len(alone) == len(own) else alone
            why = ", as the body turns about one axis only" * (
                unknown.key.is_inertia and _is_pure_spin(attempt)
            )
            sentences.append(
                f"The log cannot fix {_quoted(what)}{why}. "
                f"{'It is' if len(what) == 1 else 'They are'} {_held(attempt, len(what))}."
            )
        for part in (part for part in blind if part.along):
            held = f"`{names[part.held]}` is {_held(attempt, 1)}"
            if is_scale(part, unknowns, point):
                others = [names[index] for index in part.along if index not in own]
                too = f", like {_quoted(others)}," if others else ""
                sentences.append(
                    f"The log cannot fix the scale of `{path}`, only its ratios. {held}, and the "
                    f"rest of the inertia{too} is known only in proportion to it."
                )
            else:
                sentences.append(
                    f"The log cannot tell `{names[part.held]}` apart from "
                    f"{_quoted(names[index] for index in part.along)}. {held}, and the "
                    "values and deviations of the others are right only if that is."
                )
    return sentences


def failure(attempt: Attempt) -> str | None:
    """Why the fit did not converge, if it did not."""
    if not attempt.follows:
        return (
            "The fit did not converge: no run that was found follows the log. Check the log's "
            "units and axes, look for a torque or a key that the scenario lacks, or give a better "
            "guess or a shorter span."
        )
    if not attempt.estimate.converged:
        return "The fit did not converge: it was still moving when its steps ran out."
    return None


def warnings(attempt: Attempt, has_deviations: bool) -> Iterator[str]:
    times = attempt.mismatch.times(attempt.estimate.point, attempt.estimate.rows)
    for channel, part in attempt.residuals.items():
        if faults := list(_faults(part, part.unit)):
            yield f"{_UNEXPLAINED}: the {channel} residuals are {' and '.join(faults)}."
        if part.longest_run:
            first, last = times[part.rows[list(part.longest_run)]]
            yield (
                f"{_UNEXPLAINED} from {first:.6g} to {last:.6g} s: the {channel} is so far off "
                "there that those rows were set aside."
            )
    if has_deviations and any(part.is_correlated for part in attempt.residuals.values()):
        yield (
            "The deviations allow for the correlation. They cannot allow for a missing effect "
            "that the free keys imitate."
        )
    yield from _at_bounds(attempt)


def notes(attempt: Attempt) -> Iterator[str]:
    rows, every = len(attempt.estimate.rows), len(attempt.mismatch.log.t)
    time = attempt.mismatch.problem.time
    if rows < every:
        yield (
            f"{every - rows:,} of the log's {counted(every, 'row')} lie outside the run "
            f"({time.first:g} to {time.duration:g} s) and were not used."
        )
    for channel, part in attempt.residuals.items():
        if count := int(part.outliers.sum()):
            own = counted(len(part.rows), "row")
            yield f"Outliers in {channel}: {count:,} of {own}, set aside."


def _faults(part: Residuals, unit: str) -> Iterator[str]:
    if part.is_correlated:
        yield f"correlated ({part.lag_correlation:.2f} from row to row)"
    if part.is_above_noise:
        yield f"well above the noise ({part.typical:.2g} {unit} against {part.noise:.2g})"
    if part.is_as_large_as_signal:
        yield "about as large as the motion itself"


def _at_bounds(attempt: Attempt) -> Iterator[str]:
    mismatch, held = attempt.mismatch, {part.held for part in attempt.blind if not part.along}
    lower = Variables(mismatch.unknowns, attempt.estimate.point, mismatch.keeps_triangle).lower
    for unknown, place in mismatch.unknowns:
        if (lower[place] > -_AT_BOUND).any() and held.isdisjoint(range(place.start, place.stop)):
            edge = "a flat plate" if unknown.key.is_whole_inertia else "zero"
            yield (
                f"`{unknown.key.path}` stopped at the edge of what is physical, {edge}. "
                "The log would take it further."
            )


def _is_pure_spin(attempt: Attempt) -> bool:
    mismatch, estimate = attempt.mismatch, attempt.estimate
    times = np.clip(
        mismatch.times(estimate.point, estimate.rows), mismatch.problem.time.first, None
    )
    rates = mismatch.trials.run(mismatch.unknowns.numbers(estimate.point[None]), times).w[0]
    along, across, _ = np.linalg.eigvalsh(rates.T @ rates)[::-1]
    return bool(across < 1e-4 * along)


def _held(attempt: Attempt, count: int) -> str:
    if attempt.at_start:
        return f"held at {'its starting value' if count == 1 else 'their starting values'}"
    return "left at one choice among many, since the starting guess does not match the log"


def _quoted(names: Iterable[str]) -> str:
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} and {last}" if others else last
