"""What a fit has to say, in sentences."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from attsim.analysis.fit import verdict
from attsim.analysis.fit.bounds import Variables
from attsim.analysis.fit.observability import Blind
from attsim.analysis.fit.parameters import is_scale
from attsim.analysis.fit.rivals import difference
from attsim.analysis.fit.search import Attempt
from attsim.text import counted

_AT_BOUND = 1e-6  # of a key's size
_DIFFERS = 2.0  # deviations between a rival's value and the best fit's


def unobservable(attempt: Attempt) -> list[str]:
    unknowns, point = attempt.mismatch.unknowns, attempt.estimate.point
    names, sentences = unknowns.names, []
    for unknown, place in unknowns:
        path, own = unknown.key.path, range(place.start, place.stop)
        blind = [part for part in attempt.blind if part.held in own]
        if alone := [part for part in blind if not part.along]:
            what = [path] if len(alone) == len(own) else [names[part.held] for part in alone]
            why = ", as the body turns about one axis only" * (
                unknown.key.is_inertia and is_pure_spin(attempt)
            )
            sentences.append(
                f"The log cannot fix {_quoted(what)}{why}. "
                f"{'It is' if len(what) == 1 else 'They are'} {_held(attempt, alone, len(what))}."
            )
        for part in (part for part in blind if part.along):
            held = f"`{names[part.held]}` is {_held(attempt, [part], 1)}"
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
            "units and axes, look for a torque or a key that the scenario lacks, such as a gyro's "
            "`reference.rate_bias`, or give a better guess or a shorter span."
        )
    if not attempt.estimate.converged:
        return "The fit did not converge: it was still moving when its steps ran out."
    return None


def warnings(
    attempt: Attempt, has_deviations: bool, rivals: Sequence[Attempt] = ()
) -> Iterator[str]:
    if rivals:
        yield _not_unique(attempt, rivals)
    times = attempt.mismatch.times(attempt.estimate.point, attempt.estimate.rows)
    yield from verdict.warnings(attempt.residuals, times, has_deviations)
    yield from _overstated_noise(attempt)
    yield from _at_bounds(attempt)
    if has_deviations:
        yield from _moments_near_zero(attempt)


def mirrored(name: str) -> str:
    return (
        f"The axes of {name} seem to be mirrored: its opposite fits the log clearly better. Look "
        "for two swapped columns in `values`, or an axis with the wrong sign, or else for a "
        "mounting far from its guess. Until that is mended, the fitted values are wrong whatever "
        "their deviations."
    )


def _overstated_noise(attempt: Attempt) -> Iterator[str]:
    log = attempt.mismatch.log
    for channel in log.channels:
        if channel.given_noise is None:
            continue
        stated, size = np.min(channel.given_noise), log.size[channel.columns.start]
        if stated > size:
            yield (
                f"The `noise` of {channel.name}, {f'{stated:.3g} {channel.unit}'.rstrip()}, is "
                f"more than its values, of about {size:.2g}, so it counts for nothing beside "
                "another sensor. A bare number is in SI, whatever the `unit`: write the unit too."
            )


def notes(attempt: Attempt) -> Iterator[str]:
    rows, every = len(attempt.estimate.rows), len(attempt.mismatch.log.t)
    time = attempt.mismatch.problem.time
    if rows < every:
        yield (
            f"{every - rows:,} of the log's {counted(every, 'row')} lie outside the run "
            f"({time.first:g} to {time.duration:g} s) and were not used."
        )
    log, left = attempt.mismatch.log, attempt.residuals.values()
    is_found = "initial.rate" in (each.key.key.name for each, _ in attempt.mismatch.unknowns)
    has_gyro = log.w is not None or any(each.reads_rate for each in log.series)
    if is_found and not has_gyro and log.q is None and any(part.is_mostly_slow for part in left):
        yield (
            "More than noise is left, and no gyro tells the rate, so this may be a false minimum. "
            "If you know `initial.rate` roughly, give it and compare."
        )
    for channel, part in attempt.residuals.items():
        if count := int(part.outliers.sum()):
            own = counted(len(part.rows), "row")
            yield f"Outliers in {channel}: {count:,} of {own}, set aside."


def _not_unique(best: Attempt, rivals: Sequence[Attempt]) -> str:
    """It names the keys in which a rival lies outside the best fit's own deviations."""
    unknowns, own = best.mismatch.unknowns, np.sqrt(best.covariance.diagonal())
    apart = np.abs([difference(rival, best) for rival in rivals]).max(axis=0)
    ratios = np.divide(apart, own, out=np.zeros_like(own), where=own > 0)
    least = min(_DIFFERS, ratios.max())
    keys = [unknown.key.path for unknown, place in unknowns if ratios[place].max() >= least]
    return (
        f"The answer is not unique: {counted(len(rivals), 'rival solution')} "
        f"{'fits' if len(rivals) == 1 else 'fit'} the log about as well, with other values of "
        f"{_quoted(keys)}. The deviations are widened to reach "
        f"{'it' if len(rivals) == 1 else 'them'}. Another sensor or a longer log may decide."
    )


def _moments_near_zero(attempt: Attempt) -> Iterator[str]:
    """A slender body's least moment may be fixed well beside the largest, and yet not be known."""
    unknowns, own = attempt.mismatch.unknowns, np.sqrt(attempt.covariance.diagonal())
    for unknown, place in unknowns:
        if unknown.key.is_whole_inertia:
            moments = unknown.key.tensor(unknown.numbers(attempt.estimate.point[place])).diagonal()
            spreads = unknown.key.tensor(own[place]).diagonal()
            for axis in np.flatnonzero(spreads > moments):
                yield (
                    f"The log gives only an upper limit for the moment of `{unknown.key.path}` "
                    f"about {'xyz'[axis]}, some {moments[axis] + 2 * spreads[axis]:.2g} kg m^2: "
                    "its deviation is larger than its value."
                )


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


def is_pure_spin(attempt: Attempt) -> bool:
    mismatch, estimate = attempt.mismatch, attempt.estimate
    times = np.clip(
        mismatch.times(estimate.point, estimate.rows), mismatch.problem.time.first, None
    )
    rates = mismatch.trials.run(mismatch.unknowns.numbers(estimate.point[None]), times).w[0]
    along, across, _ = np.linalg.eigvalsh(rates.T @ rates)[::-1]
    return bool(across < 1e-4 * along)


def _held(attempt: Attempt, blind: list[Blind], count: int) -> str:
    point, unknowns = attempt.estimate.point, attempt.mismatch.unknowns
    held = [part.held for part in blind]
    for unknown, place in unknowns:
        is_searched = unknown.key.is_attitude and attempt.mismatch.log.q is None
        is_found = is_searched and not np.array_equal(unknown.start, unknown.key.nominal)
        if is_found and place.start <= held[0] < place.stop:
            return "left at one choice among many"
    if attempt.at_start or (np.abs(point) < _AT_BOUND * unknowns.sizes(point))[held].all():
        return f"held at {'its starting value' if count == 1 else 'their starting values'}"
    return "left at one choice among many, since the starting guess does not match the log"


def _quoted(names: Iterable[str]) -> str:
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} and {last}" if others else last
