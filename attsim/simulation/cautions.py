"""Every warning about a run. Summaries, `Simulator` and ensembles all take theirs from here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from attsim.engine import machine
from attsim.engine.runtime.batch import Batch
from attsim.findings import LARGE_DRIFT
from attsim.models.caution import Caution, sentences
from attsim.scenario import Scenario
from attsim.simulation.drift import Drift
from attsim.simulation.setup import Setup

_WIDEST_GAP_OF_DOP853 = 0.27  # between the times of its stages, as a share of the step


def warnings_of(*parts: Iterable[str]) -> list[str]:
    """Joins lists of warnings, keeping their order and dropping repeats."""
    return list(dict.fromkeys(warning for part in parts for warning in part))


def notes_besides(scenario: Scenario, cautions: Iterable[Caution]) -> list[str]:
    """The scenario's notes from loading, without these cautions, which the caller renews."""
    outdated = sentences(cautions)
    return [note for note in scenario.notes if note not in outdated]


def cautions_of(
    setup: Setup,
    batch: Batch,
    finals: np.ndarray,
    drifts: Mapping[str, Drift],
    watcher: Batch | None = None,
) -> Iterator[Caution]:
    """About the members of a batch, as far as it has got.

    finals: (members, results).
    watcher: the batch that looked for the events, if another did.
    """
    craft = setup.craft
    for warning in craft.warnings:
        yield Caution(True, "{warning}", warning=warning) if isinstance(warning, str) else warning
    results = dict(zip(craft.results, finals.T, strict=True))
    for find in craft.cautions:
        yield from find(results)
    yield from _drifting(drifts)
    yield from _doubtful_events(setup, watcher or batch)
    yield Caution(
        batch.table.each("switches.ambiguities"),
        "The motion slid on two switches at once, where the jump at one depends on the side "
        "of the other, or opposes its jump. The equations do not decide such a motion, so this "
        "is one of many. Write the two as one jump, or smooth either, as with tanh.",
    )
    yield Caution(
        batch.table.each("switches.stiff_corners"),
        "A formula is too stiff for this step, so the result may be far off: the motion crossed "
        "one corner, as of max or clip, at nearly every step, or was thrown off a jump that it "
        "slid on. Use `method: auto`.",
    )
    if setup.equations.sliding.hides_equality:
        yield Caution(
            True,
            "A torque or a derivative tests with `==` or `!=` a value on which the motion can "
            "stick. While it sticks, they are a mixture of their values on either side, so what "
            "is written for the point itself does not act. Test a band, as in abs(wz) < 1e-6.",
        )
    if not setup.equations.has_series:
        yield _only_sampled(setup, batch)


def _drifting(drifts: Mapping[str, Drift]) -> Iterator[Caution]:
    for name in ("energy", "total_energy", "momentum"):
        drift = drifts.get(name)
        if drift is None or not drift.is_conserved:
            continue
        is_large = drift.change > LARGE_DRIFT * drift.scale
        if np.count_nonzero(is_large):
            has_size = drift.scale > 0
            ends = "" if name == "momentum" else "; it went from {initial:.4g} to {final:.4g} J"
            yield Caution(
                is_large & has_size,
                "The {name} should be constant but drifted by {share:.2g} of its size" + ends + ".",
                name=name.replace("_", " "),
                share=drift.change / np.where(has_size, drift.scale, 1.0),
                initial=drift.initial,
                final=drift.final,
            )


def _doubtful_events(setup: Setup, watcher: Batch) -> Iterator[Caution]:
    if setup.problem.events and watcher.table.each("events.count")[0]:
        items = watcher.table.part("events.items", machine.Event)
        for event, item in zip(setup.problem.events, items.T, strict=False):
            yield Caution(
                item["valueless"],
                "The formula of the event {name!r} had no value for a while, so nothing was found "
                "there. Look for a root, logarithm or inverse sine outside its domain.",
                name=event.name,
            )
            yield Caution(
                item["doubtful"],
                "The event {name!r} crossed zero by less than the run's own error, which does not "
                "count.",
                name=event.name,
            )


def _only_sampled(setup: Setup, batch: Batch) -> Caution:
    settings = setup.settings
    gap = np.minimum(np.minimum(settings.step, settings.max_step), setup.problem.time.length)
    is_dop853 = (settings.method.name == "dop853") & (
        batch.table.each("method.current") != machine.STIFF
    )
    return Caution(
        True,
        "The torque function cannot be traced, so it was only sampled, at most {gap:.3g} s "
        "apart. Anything briefer may have been missed; `integrator.{key}` sets that spacing.",
        gap=gap * np.where(is_dop853, _WIDEST_GAP_OF_DOP853, 1.0),
        key="max_step" if settings.method.control == "tolerance" else "step",
    )
