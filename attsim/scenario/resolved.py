"""A scenario written out again, in SI units with every default filled in."""

from dataclasses import fields, is_dataclass
from typing import Any, get_args

import numpy as np
import yaml

from attsim import models
from attsim._version import __version__
from attsim.models.motion.kinds import Rates
from attsim.scenario.reading.section import Section
from attsim.scenario.reading.yaml_text import TYPESET_SPACES
from attsim.scenario.scenario import Reference, Scenario, Source
from attsim.scenario.sections.root import VERSION

# A torque table up to this long is written out, so that the result does not depend on its file.
_LONGEST_WRITTEN_TABLE = 2000
_PHYSICS_SECTIONS = (
    *("body", "initial", "motion", "torques"),
    *("orbit", "magnetic_field", "wheels", "control", "events"),
)


def resolved_yaml(scenario: Scenario) -> str:
    header = f"# Resolved by attsim {__version__}: SI units and radians, with every default.\n"
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 100}
    text = yaml.dump(as_mapping(scenario), Dumper=_Dumper, **options)
    return header + text.translate({code: f"\\u{code:04x}" for code in TYPESET_SPACES})


class _Dumper(yaml.SafeDumper):
    """A vector on a line, everything else in blocks, and no aliases."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def vector_or_list(self, items: list[Any]) -> yaml.Node:
        is_vector = not any(isinstance(item, list | dict) for item in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=is_vector)

    def text(self, text: str) -> yaml.Node:
        # The reader mends typeset spaces and quotes, except where they are escaped or quoted.
        style = None if text.isascii() else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style=style)


_Dumper.add_representer(list, _Dumper.vector_or_list)
_Dumper.add_representer(str, _Dumper.text)


def as_mapping(scenario: Scenario, *, defaults: bool = True) -> dict[str, Any]:
    """Without `defaults`, those that depend on other keys stay open, so that these can change."""
    problem, writer = scenario.problem, _Writer(scenario.sources)
    mapping = _without_empty(
        {
            "version": VERSION,
            "name": scenario.name,
            "description": scenario.description or None,
            **{name: writer.write(getattr(problem, name)) for name in _PHYSICS_SECTIONS},
            "time": _time(scenario, defaults),
            "frames": _without_empty({"world": scenario.world_frame, "body": scenario.body_frame}),
            "integrator": writer.write(
                problem.resolved_integrator if defaults else problem.integrator
            ),
            "output": _without_empty({"columns": list(scenario.output_columns)}),
            "reference": scenario.reference and _reference(scenario.reference),
            "ensemble": scenario.ensemble and scenario.ensemble.resolved(),
        }
    )
    if scenario.ensemble:
        scenario.ensemble.keep_written_forms(mapping)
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
        from attsim.formats.dates import format_epoch

        epoch = format_epoch(scenario.epoch_ns)
    spans = {"duration": float(time.duration), "sample": sample and float(sample)}
    return _without_empty(spans | {"epoch": epoch, "system": scenario.time_system})


def _reference(reference: Reference) -> dict[str, Any]:
    keys = dict(vars(reference), file=str(reference.file))
    tolerance = {name: keys.pop(f"{name}_tolerance") for name in ("attitude", "rate")}
    return _without_empty(keys | {"tolerance": _without_empty(tolerance)})


def _tags(section: type[Section] = Section) -> dict[Any, dict[str, str]]:
    """The `type` that selects each physics class."""
    builds = getattr(section, "BUILDS", None)
    tags = {builds: {section.TAG: section.TYPE}} if builds and section.TYPE else {}
    for subclass in section.__subclasses__():
        tags |= _tags(subclass)
    return tags


_TAGS = _tags() | {kind: {"type": "rates"} for kind in get_args(Rates)}


class _Writer:
    """Physics objects as plain values. Their fields are named as the scenario's keys."""

    def __init__(self, sources: tuple[Source, ...]) -> None:
        self.sources = sources

    def write(self, value: Any) -> Any:
        if isinstance(value, models.PerAxis):
            return self.write(value.values)
        if isinstance(value, models.Keyframes):
            return self.keyframes(value)
        if is_dataclass(value):
            return self.section(value)
        if isinstance(value, tuple | list):
            return [self.write(item) for item in value]
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else value

    def section(self, item: Any) -> dict[str, Any]:
        keys = {entry.name: getattr(item, entry.name) for entry in fields(item)}
        is_long = isinstance(item, models.Table) and len(item.times) > _LONGEST_WRITTEN_TABLE
        if (is_long or isinstance(item, models.MeasuredRates)) and (
            file_keys := self.file_keys(item.values)
        ):
            keys = file_keys | keys | {"times": None, "values": None}
        for name in ("attitude", "target"):
            if isinstance(keys.get(name), np.ndarray | tuple):
                keys[name] = self.attitude(keys[name])
        written = {name: self.write(value) for name, value in keys.items()}
        return _TAGS.get(type(item), {}) | _without_empty(written)

    def attitude(self, q: Any) -> dict[str, Any]:
        return {"quaternion_wxyz": self.write(q)}

    def keyframes(self, motion: models.Keyframes) -> dict[str, Any]:
        degree = {"degree": int(motion.degree)} if motion.type == "bspline" else {}
        samples = self.file_keys(motion.attitudes) or {
            "keys": [
                {"t": float(t), "attitude": self.attitude(q)}
                for t, q in zip(motion.times, motion.attitudes, strict=True)
            ]
        }
        return {"type": motion.type, **degree, **samples}

    def file_keys(self, values: np.ndarray) -> dict[str, Any]:
        """The keys that read these samples from their file. Empty if they came from no file."""
        matching = (s for s in self.sources if s.values is values)
        equal = (s for s in self.sources if np.array_equal(s.values, values))
        source = next(matching, None) or next(equal, None)
        return dict(source.keys) if source else {}
