"""A scenario written out again, in SI units with every default filled in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml

from attsim._version import __version__
from attsim.models.declarations import Attitude, Kind, PerAxis, Several
from attsim.models.keys.kind import FileSamples
from attsim.models.keys.model_section import base_section
from attsim.models.model import Model, declarations, held, spelt
from attsim.scenario.reading.yaml_text import TYPESET_SPACES
from attsim.scenario.reference import Reference
from attsim.scenario.sections.root import VERSION

if TYPE_CHECKING:
    from attsim.scenario.scenario import Scenario


def resolved_yaml(scenario: Scenario) -> str:
    header = f"# Resolved by attsim {__version__}: SI units and radians, with every default.\n"
    tree = _Representer(sort_keys=False).represent_data(as_mapping(scenario))
    write: Callable[..., Any] = partial(yaml.serialize, tree, allow_unicode=True, width=100)
    try:  # the writer in C is much quicker, which counts where there are thousands of models
        text = write(Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper))
    except UnicodeEncodeError:  # but it cannot escape a file's name that is not valid text
        text = write(Dumper=yaml.SafeDumper)
    return header + text.translate({code: f"\\u{code:04x}" for code in TYPESET_SPACES})


class _Representer(yaml.representer.SafeRepresenter):
    """A vector on a line, everything else in blocks, and no aliases."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def vector_or_list(self, items: list[Any]) -> yaml.Node:
        is_vector = not any(isinstance(item, list | dict) for item in items)
        is_vector &= not any(isinstance(item, str) and len(item) > 60 for item in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=is_vector)

    def text(self, text: str) -> yaml.Node:
        # The reader mends typeset spaces and quotes, except where they are escaped or quoted.
        style = None if text.isascii() else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style=style)


_Representer.add_representer(list, _Representer.vector_or_list)
_Representer.add_representer(str, _Representer.text)


def as_mapping(scenario: Scenario, *, defaults: bool = True) -> dict[str, Any]:
    """Without `defaults`, those that depend on other keys stay open, so that these can change."""
    problem, sources = scenario.problem, scenario.sources
    integrator = problem.resolved_integrator if defaults else problem.integrator
    sections = _written(problem, sources, {"time": None, "integrator": None})
    mapping = _without_empty(
        {
            "version": VERSION,
            "name": scenario.name,
            "description": scenario.description or None,
            **sections,
            "time": _time(scenario, defaults),
            "frames": _without_empty({"world": scenario.world_frame, "body": scenario.body_frame}),
            "integrator": _written(integrator, sources),
            "output": _without_empty({"columns": list(scenario.output_columns)}),
            "reference": scenario.reference and _reference(scenario.reference),
            "ensemble": scenario.ensemble and scenario.ensemble.resolved(),
            "fit": _without_empty({"free": [key.path for key in scenario.fit]})
            | (scenario.fit_plan.resolved() if scenario.fit_plan else {}),
            "tune": scenario.tune and scenario.tune.resolved(),
        }
    )
    if scenario.ensemble:
        scenario.ensemble.keep_written_forms(mapping)
    if scenario.tune:
        scenario.tune.keep_written_forms(mapping)
    for key in scenario.fit:
        if not key.is_of_reference:
            key.write_into(mapping, key.nominal)
    return mapping


def _without_empty(mapping: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in mapping.items()
        if value is not None and not (isinstance(value, list | dict) and not value)
    }


def _time(scenario: Scenario, defaults: bool) -> dict[str, Any]:
    time, epoch = scenario.problem.time, None
    sample = time.sample
    if defaults and sample is None and time.times is None:
        sample = time.interval
    if scenario.epoch_ns is not None:
        from attsim.formats.time.dates import format_epoch

        epoch = format_epoch(scenario.epoch_ns)
    spans = {"duration": float(time.duration), "sample": sample and float(sample)}
    return _without_empty(spans | {"epoch": epoch, "system": scenario.time_system})


def _reference(reference: Reference) -> dict[str, Any]:
    keys: dict[str, Any] = dict(vars(reference), file=str(reference.file))
    keys |= {**keys.pop("file_keys"), "rate_bias": list(reference.rate_bias or ())}
    tolerance = {name: keys.pop(f"{name}_tolerance") for name in ("attitude", "rate")}
    return _without_empty(keys | {"tolerance": _without_empty(tolerance)})


def _written(
    model: Model, sources: Sequence[FileSamples], instead: dict[str, Any] | None = None
) -> dict[str, Any]:
    """A model as plain values. `instead` holds keys that are not written as they are declared."""
    instead = instead or base_section(type(model)).written(model, sources)
    keys = {
        spelt(name): _plain(key.kind, getattr(model, name), sources)
        for name, key in declarations(type(model)).items()
        if key.help is not None and name not in instead
    }
    tag = {model.TAG: model.TYPE} if model.TYPE else {}
    return tag | _without_empty(keys | instead)


def _plain(kind: Kind, value: Any, sources: Sequence[FileSamples]) -> Any:
    kind = held(kind)
    if isinstance(value, Model):
        return _written(value, sources)
    if value is None or isinstance(value, str):
        return value
    if isinstance(kind, Several):
        if isinstance(value, dict):
            return {name: _plain(kind.item, item, sources) for name, item in value.items()}
        if isinstance(value, tuple):
            return [_plain(kind.item, item, sources) for item in value]
        return _plain(kind.item, value, sources)
    plain = _built_in(value.values if isinstance(value, PerAxis) else value)
    return {"quaternion_wxyz": plain} if isinstance(kind, Attitude) else plain


def _built_in(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_built_in(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
