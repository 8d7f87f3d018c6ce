"""The top level of a scenario."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from attsim.models.keys.containers import ListOf, Nested
from attsim.models.keys.faults import refuse, shown
from attsim.models.keys.kind import Context, Definitions, Kind, Schema
from attsim.models.keys.model_section import declared_keys
from attsim.models.keys.section import Section, optional
from attsim.models.keys.values import File, Text
from attsim.models.registry import Sections
from attsim.scenario.reference import ReferenceSection
from attsim.scenario.sections import settings

VERSION = 1


class VersionReader(Kind):
    def read(self, value: Any, context: Context) -> int:
        if not isinstance(value, str | int | float) or str(value) not in ("1", "1.0"):
            refuse(f"this attsim reads version {VERSION} of the format, not {shown(value)}")
        return VERSION

    def schema(self, definitions: Definitions) -> Schema:
        return {"enum": [VERSION, "1", "1.0"]}


class WithPaths(Kind):
    """Left as it is, since its paths can be checked only against the finished problem."""

    def __init__(self, section: str, example: str) -> None:
        self._module, _, self._class = f"attsim.scenario.{section}".rpartition(".")
        self._example = example

    def read(self, value: Any, context: Context) -> Any:
        if not isinstance(value, dict):
            refuse(f"expected a mapping {self._example}; got {shown(value)}")
        return value

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section]:
        return getattr(import_module(self._module), self._class)

    def schema(self, definitions: Definitions) -> Schema:
        return definitions.reference(self.section_for({}))


_ENSEMBLE = WithPaths("ensemble.section.EnsembleSection", "with keys such as runs and vary")
_FIT = WithPaths("fit.section.FitSection", "such as {free: [body.inertia, initial.rate]}")
_TUNE = WithPaths("tune.TuneSection", "such as {minimize: cost, within: {control.kp: [0.1, 10]}}")
_MODELS = declared_keys(Sections, may_lack=["time"])


def _belongs_under(section: str, *keys: str) -> dict[str, str]:
    return dict.fromkeys(keys, f"unknown key here; indent it under `{section}:`")


class _Heading(Section):
    version: int | None = optional(VersionReader(), "The version of the format: 1.")
    # It is gone by the time that the other keys are read: see `extends.py`.
    extends: Any = optional(
        ListOf(File()),
        "A scenario file, or a list of them, to start from. Mappings merge, and null removes.",
    )
    name: str | None = optional(
        Text(), "The name of the run and its folder. Default: the file's stem."
    )
    description: str | None = optional(
        Text(), "What the scenario shows, for the summary and the report."
    )
    # The files of later sections take their clock and frames from these two, so they come first.
    time: Any = _MODELS["time"]
    frames: Any = optional(Nested(settings.Frames), "The names of the frames.")


class _Models(Section):
    KEYS = _MODELS

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


class Root(_Models, _Heading):
    """An attsim scenario. A bare number is in SI units and radians; `30 deg` carries its own."""

    HINTS: ClassVar[Mapping[str, str]] = (
        _belongs_under("body", "inertia", "parts")
        | _belongs_under("initial", "attitude", "rate")
        | _belongs_under("time", "duration", "sample", "epoch")
        | _belongs_under("integrator", "method", "tolerance", "step")
        | _belongs_under("fit", "free")
        | _belongs_under("tune", "minimize", "maximize", "within")
        | _belongs_under("ensemble", "must_pass")
    )

    output: Any = optional(Nested(settings.Output), "Further columns to write.")
    reference: Any = optional(
        Nested(ReferenceSection, short="file"),
        "The trajectory that `attsim check` compares the run with.",
    )
    ensemble: Any = optional(_ENSEMBLE, "Random dispersions and sweeps, for `attsim ensemble`.")
    fit: Any = optional(_FIT, "What `attsim fit` adjusts to match `reference`.")
    tune: Any = optional(_TUNE, "What `attsim tune` adjusts to make one of the `metrics` best.")

    def build(self, context: Context) -> "Root":
        return self
