"""Passes on what a run would warn of, up to the end of the linear model's period."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from attsim.analysis.linear.loop import Loop, Step
from attsim.findings import Finding
from attsim.models.actuators.shortfalls import Shortfalls
from attsim.models.caution import sentences


def run_warnings(loop: Loop, step: Step) -> Iterator[Finding]:
    craft = loop.craft
    finals = loop.motion.values(step.end, [result.value for result in craft.results.values()])
    results = dict(zip(craft.results, finals[:, np.newaxis], strict=True))
    # Commands that are not met at the point have a warning of their own, and earlier ones are over.
    finders = [find for find in craft.cautions if not _is_of_shortfalls(find)]
    found = [each for each in craft.warnings if isinstance(each, str)]
    found += sentences(each for each in craft.warnings if not isinstance(each, str))
    found += sentences(caution for find in finders for caution in find(results))
    end = step.end[loop.motion.time].value
    for sentence in dict.fromkeys(found):
        yield Finding("warning", "Run", f"A run to t = {end:.9g} s warns: {sentence}")


def _is_of_shortfalls(find: object) -> bool:
    return isinstance(getattr(find, "__self__", None), Shortfalls)
