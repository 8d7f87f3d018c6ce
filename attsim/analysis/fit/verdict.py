"""How much of the log's motion a fit explains, and whether the rest matters.

No model of a real body leaves nothing but noise, and a good sensor shows that plainly. So what is
left is judged by its size beside the motion, and not by how surely it differs from noise. The
limits are our own choices. A real racquet's toss leaves some 5 % without air damping, and under 1 %
with it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from attsim.analysis.fit.residuals import Residuals
from attsim.findings import Finding

# If more than this share of a channel's motion is left and is not noise, the fit gets a warning.
_ROUGH = 0.05
# It gets the alarm above the first of these if that is also well above the noise, and in any case
# above the second.
_WRONG, _FAR_WRONG = 0.1, 0.25
_UNEXPLAINED = "The model does not explain the log"
_ADVICE = "Look at their plot for a missing torque, a sensor's bias or products of inertia."


def summary(residuals: Mapping[str, Residuals], has_rivals: bool) -> Finding:
    """Of a fit that converged."""
    shares = [
        f"{_percent(part.explained)} of the motion in {name}" for name, part in moving(residuals)
    ]
    how_much = f"The model explains {' and '.join(shares)}." if shares else ""
    if all(part.is_noise for part in residuals.values()):
        rest = "What is left looks like noise" + ", but the rivals do about as well" * has_rivals
        return Finding("info" if has_rivals else "good", "Residuals", f"{how_much} {rest}.".strip())
    if any(is_poor(part) or part.is_in_doubt for part in residuals.values()):
        return Finding("info", "Residuals", how_much or "Little of the log is motion.")
    rest = (
        "What is left is more than white noise, as with most real logs. The deviations allow for "
        "that, but not for a missing effect that the free keys imitate."
    )
    return Finding("info", "Residuals", f"{how_much} {rest}".strip())


def warnings(
    residuals: Mapping[str, Residuals], times: np.ndarray, has_deviations: bool
) -> Iterator[str]:
    """`times` are those of the fitted rows."""
    any_poor = False
    for name, part in residuals.items():
        share = _systematic(part)
        if is_poor(part):
            any_poor = True
            limit = _WRONG if part.is_above_noise else _FAR_WRONG
            is_wrong = share > limit or part.is_as_large_as_signal
            start = _UNEXPLAINED if is_wrong else "The model follows the log only roughly"
            yield f"{start}: the {name} residuals are {' and '.join(_faults(part))}. {_ADVICE}"
        elif part.is_in_doubt:
            yield (
                f"The fit may be a false one: the {name} residuals are "
                f"{_percent(part.typical / part.motion)} of the motion, and the rows are too far "
                "apart to tell that from noise. Unless the sensor is that noisy, give closer "
                "guesses of the inertia and of `initial.rate`."
            )
        if part.longest_run and _size_of_stretch(part) > _WRONG * part.motion:
            first, last = times[part.rows[list(part.longest_run)]]
            yield (
                f"{_UNEXPLAINED} from {first:.6g} to {last:.6g} s: the {name} is so far off "
                "there that those rows were set aside."
            )
    if any_poor and has_deviations and any(part.is_correlated for part in residuals.values()):
        yield (
            "The deviations allow for the correlation. They cannot allow for a missing effect "
            "that the free keys imitate."
        )


def moving(residuals: Mapping[str, Residuals]) -> Iterator[tuple[str, Residuals]]:
    """The channels that have a motion to explain, which one that rests within its noise has not."""
    for name, part in residuals.items():
        if not (part.is_noise and part.motion < 2 * part.noise):
            yield name, part


def is_poor(part: Residuals) -> bool:
    return _systematic(part) > _ROUGH or part.is_as_large_as_signal


def _systematic(part: Residuals) -> float:
    """What is left beyond the white noise, as a share of the motion."""
    if not (part.is_correlated or part.is_above_noise):
        return 0.0
    return float(np.sqrt(part.typical**2 - part.noise**2)) / part.motion


def _size_of_stretch(part: Residuals) -> float:
    assert part.longest_run
    first, last = part.longest_run
    return float(np.median(np.linalg.norm(part.values[first : last + 1], axis=1)))


def _faults(part: Residuals) -> Iterator[str]:
    if part.is_as_large_as_signal:
        yield "about as large as the motion itself"
    else:
        yield f"{_percent(part.typical / part.motion)} of the motion"
    if part.is_correlated:
        yield f"correlated ({part.lag_correlation:.2f} from row to row)"
    if part.is_above_noise:
        size = f"{part.typical:.2g} {part.unit}".rstrip()
        yield f"well above the noise ({size} against {part.noise:.2g})"


def _percent(share: float) -> str:
    """With enough digits to tell it from 100%."""
    if share > 0.9999:
        return "over 99.99%"
    return f"{share:.{2 if share > 0.999 else 1 if share > 0.9 else 0}%}"
