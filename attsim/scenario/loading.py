"""From a file or a mapping to a `Scenario`, or to all that is wrong with it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim import models
from attsim.errors import InputError
from attsim.models.caution import sentences
from attsim.models.formulas.vocabulary import NAMING_SECTIONS
from attsim.models.keys.faults import MOST_FAULTS, Fault, Faults, Key, nearest, shown
from attsim.models.keys.kind import Context
from attsim.models.model import declarations
from attsim.models.rules import Rules
from attsim.scenario.dating import dated
from attsim.scenario.extends import bases_of, extended
from attsim.scenario.overrides import Overrides, apply_overrides
from attsim.scenario.own_columns import column_conflicts
from attsim.scenario.reading.document import Document, mapping_document, read_document
from attsim.scenario.scenario import Scenario
from attsim.scenario.sections.root import Root

if TYPE_CHECKING:
    from attsim.scenario.ensemble.spec import EnsembleSpec
    from attsim.scenario.fit.free_keys import FreeKey

# A conflict in one of these may only follow from a fault in `motion`, and is then left unsaid.
_DEPENDS_ON_MOTION = {"body", "initial", "integrator", "time"}
_GIVE_NAMES = {"parameters", "define", "states", "places", "tables", *NAMING_SECTIONS}
_MAY_GIVE_THE_DATE = {"time", "orbit", "sun"}


def load(
    source: str | os.PathLike[str] | Mapping[str, Any] | Scenario, overrides: Overrides = ()
) -> Scenario:
    """Read and check a scenario: a YAML file, a mapping of the same shape, or one already loaded.

    `overrides` changes keys first: `{"time.duration": "2 h"}` or `["time.duration=2 h"]`.
    Paths in a file are relative to it, and those in a mapping to the working folder. That goes
    for `extends` too, which names the files that the scenario starts from.
    Raises `InputError` with a line for each thing that is wrong.

    >>> import attsim
    >>> brick = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 10, "sample": 1}}
    >>> scenario = attsim.load(brick, {"time.duration": "2 min"})
    >>> float(attsim.simulate(scenario).t[-1])
    120.0
    """
    if isinstance(source, Scenario):
        return _changed(source, overrides) if overrides else source
    if isinstance(source, Mapping):
        return _build(mapping_document(source), overrides, Path())
    if isinstance(source, str | os.PathLike):
        return _build(read_document(Path(source)), overrides, Path(source).parent)
    raise InputError(f"a scenario is a path or a mapping, not {shown(source)}")


def mere_parts(files: Sequence[Path]) -> set[Path]:
    """Those of these files that another of them extends, and that are no whole scenario.

    One that names a reference is meant to be run, so its faults must not be passed over.
    """
    extended_by = {file: bases_of(file) for file in files} if len(files) > 1 else {}
    parts = set()
    for file in extended_by:
        real = Path(os.path.realpath(file))
        # Files in a loop extend themselves, and none of them would report it for the others.
        if real not in extended_by[file] and any(real in bases for bases in extended_by.values()):
            try:
                load(file)
            except InputError:
                if not _names_a_reference(file):
                    parts.add(file)
    return parts


def _names_a_reference(file: Path) -> bool:
    try:
        reference = read_document(file).values.get("reference")
    except InputError:
        return False  # The files that extend it will report that it cannot be read.
    return bool(reference.get("file") if isinstance(reference, dict) else reference)


def as_if_written(scenario: Scenario, values: Mapping[str, Any], overrides: Overrides) -> Scenario:
    """The scenario, had its file held these values. Nothing that it derived is carried over."""
    folder = scenario.path.parent if scenario.path else Path()
    changed = _build(mapping_document(values), overrides, folder)
    return replace(changed, path=scenario.path, bases=scenario.bases)


def _changed(scenario: Scenario, overrides: Overrides) -> Scenario:
    from attsim.scenario.resolved import as_mapping

    folder = scenario.path.parent if scenario.path else Path()
    document = mapping_document(as_mapping(scenario, defaults=False))
    changed = _build(document, overrides, folder)
    written = _as_first_written(scenario.written, changed.written, list(document.overrides), 2)
    bases = (*scenario.bases, *changed.bases)
    return replace(changed, path=scenario.path, written=written, bases=bases)


def _as_first_written(first: Any, now: Any, changed: list[Key], depth: int) -> Any:
    """Keys that no override reached keep the form that they had, or stay left out."""
    if not changed:
        return first
    if not depth or () in changed or not isinstance(now, dict):
        return now
    first = first if isinstance(first, dict) else {}
    return {
        name: _as_first_written(
            first.get(name), value, [key[1:] for key in changed if key[0] == name], depth - 1
        )
        for name, value in now.items()
    }


def _build(document: Document, overrides: Overrides, folder: Path) -> Scenario:
    apply_overrides(document, overrides or (), of_extends=True)
    document = extended(document, folder)
    apply_overrides(document, overrides or (), of_extends=False)
    # Absurd values overflow on the way to being refused.
    with np.errstate(all="ignore"):
        root, context, faults = _sound_sections(document.values, folder)
        if len(faults) > MOST_FAULTS:
            raise document.error([*document.faults, *faults])
        failed = {_section_of(fault) for fault in faults if not fault.is_stray}
        problem, conflicts = _problem(root, context)
        problem, undated = dated(problem, context)
        conflicts += [] if failed & _MAY_GIVE_THE_DATE else undated
        rules = Rules(problem)
        conflicts += rules.conflicts()
        faults += [
            Fault(document.key(key), message + _how_to_remove(key, message, document))
            for key, message in conflicts
            if not _follows_from(key, failed, rules)
        ]
        logs_events = any(event.log for event in problem.events)
        if (problem.metrics or problem.measured or logs_events) and not faults:
            from attsim.scenario.own_metrics import metric_conflicts

            found = metric_conflicts(problem, context.notes, has_ensemble=root.ensemble is not None)
            faults += [Fault(document.key(key), message) for key, message in found]
        if not faults:
            conflicts = list(column_conflicts(problem, rules, context.formula_steps))
            faults += [Fault(document.key(key), message) for key, message in conflicts]
        ensemble = None
        fit: tuple[FreeKey, ...] = ()
        fit_plan = None
        if root.ensemble is not None and not faults:
            from attsim.scenario.ensemble.section import read_ensemble

            ensemble, conflicts = read_ensemble(root.ensemble, problem, document.values, context)
            faults += [Fault(document.key(key), message) for key, message in conflicts]
        if root.fit is not None and not faults:
            from attsim.scenario.fit.section import read_fit

            fit, fit_plan, conflicts = read_fit(root.fit, problem, document.values, context)
            faults += [Fault(document.key(key), message) for key, message in conflicts]
        tune = None
        if root.tune is not None and not faults:
            from attsim.scenario.tune import read_tune

            tune, conflicts = read_tune(root.tune, problem, document.values)
            faults += [Fault(document.key(key), message) for key, message in conflicts]
    if document.faults or faults:
        raise document.error([*document.faults, *faults])
    context.notes += document.notes
    context.notes += [note for _, model in rules.models for note in model.notes()]
    context.notes += [note for _, model in rules.models for note in model.notes_in(problem)]
    for _, model in rules.models:
        context.notes += sentences(model.cautions(problem, problem.time.duration))
    scenario = _scenario(root, problem, ensemble, context, document.path)
    bases = tuple(base.resolve() for base in document.bases)
    return replace(
        scenario, fit=fit, fit_plan=fit_plan, tune=tune, written=document.values, bases=bases
    )


def _sound_sections(values: dict[str, Any], folder: Path) -> tuple[Root, Context, list[Fault]]:
    """The sections that have no faults, so that they can still be checked against each other."""
    context = Context(folder)
    try:
        return Root.read(values, context), context, []
    except Faults as error:
        if len(error.faults) > MOST_FAULTS:  # no more would be shown, so leave every section unread
            return Root.read({}, context), context, list(error.faults)
        rest = values
        for fault in error.faults:
            rest = _without(rest, fault.key if fault.is_stray else fault.key[:1])
        root, context, faults = _sound_sections(rest, folder)
        return root, context, [*error.faults, *faults]


def _without(value: Any, key: Key) -> Any:
    """A copy that lacks the key."""
    name, inner = key[0], key[1:]
    if isinstance(value, list):
        return [_without(item, inner) if at == name else item for at, item in enumerate(value)]
    kept = {at: item for at, item in value.items() if at != name}
    return kept | {name: _without(value[name], inner)} if inner and name in value else kept


def _section_of(fault: Fault) -> str:
    """The section that a fault leaves unread. A misspelt or misplaced key stands for its own."""
    name = str(fault.key[0])
    hinted = (section for section in Root.KEYS if f"`{section}:`" in fault.message)
    if name in Root.KEYS:
        return name
    return next(hinted, None) or nearest(name, Root.KEYS) or name


def _follows_from(key: str, failed: set[str], rules: Rules) -> bool:
    section = key.partition(".")[0]
    if section in failed or ("motion" in failed and section in _DEPENDS_ON_MOTION):
        return True
    if key in rules.unknown_names_at and failed & _GIVE_NAMES:
        return True
    return any(blamed == key and needed in failed for blamed, needed in rules.needs())


def _how_to_remove(key: str, message: str, document: Document) -> str:
    """An override can leave a key of the file unused, and the file is not the place to mend it."""
    is_left_over = document.overrides and document.key(key) not in document.overrides
    is_ignored = f"would ignore `{key.rpartition('.')[2]}`" in message
    if is_ignored and not is_left_over and document.base_of(document.key(key)):
        return " (null removes it, in the scenario that extends this file)"
    return f" (`--set {key}=null` removes it)" if is_left_over and is_ignored else ""


def _problem(root: Root, context: Context) -> tuple[models.Problem, list[tuple[str, str]]]:
    given = root.given("time")
    sections = {name: given[name] for name in declarations(models.Problem) if name in given}
    if root.fit and root.fit.get("measurements"):
        from attsim.scenario.fit.measurements import measured_in

        sections["measured"] = measured_in(root.fit)
    time = _time(root, context)
    problem = models.Problem(
        time=time or models.Time(duration=1.0), logged=root.output or (), **sections
    )
    missing = [] if time else [("time.duration", "is missing. It is the length of the run, in s")]
    return problem, missing


def _time(root: Root, context: Context) -> models.Time | None:
    """The time grid, with what the section leaves open taken from the motion's samples."""
    duration, sample = (root.time.duration, root.time.sample) if root.time else (None, None)
    rows = getattr(root.motion, "times", None)
    if rows is None or rows[-1] <= 0:
        return None if duration is None else models.Time(duration=duration, sample=sample)
    duration = duration or float(rows[-1])
    keys = getattr(root.motion, "attitudes", None)
    is_log = keys is None or any(source.values is keys for source in context.sources)
    if sample is not None or not is_log or duration > rows[-1]:
        return models.Time(duration=duration, sample=sample)
    return models.Time(duration=duration, times=np.concatenate([[0.0], rows[rows > 0]]))


def _scenario(
    root: Root,
    problem: models.Problem,
    ensemble: EnsembleSpec | None,
    context: Context,
    path: Path | None,
) -> Scenario:
    return Scenario(
        name=root.name or (path.stem if path else "scenario"),
        description=root.description or "",
        problem=problem,
        reference=root.reference,
        ensemble=ensemble,
        output_columns=root.output or (),
        epoch_ns=context.epoch_ns,
        time_system=context.time_system,
        world_frame=context.world_frame,
        body_frame=context.body_frame,
        path=path,
        files=tuple(dict.fromkeys(context.files)),
        notes=tuple(dict.fromkeys(context.notes)),
        sources=tuple(context.sources),
    )
