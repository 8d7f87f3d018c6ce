"""The top level of a scenario, and the JSON Schema of the whole."""

from collections.abc import Mapping
from importlib import import_module
from typing import Annotated, Any, ClassVar

from pydantic import GetJsonSchemaHandler

from attsim.models.registry import Sections
from attsim.scenario.reading.containers import Nested
from attsim.scenario.reading.faults import refuse, shown
from attsim.scenario.reading.section import Context, Reader, Schema, Section, optional
from attsim.scenario.reading.values import Text
from attsim.scenario.sections import settings
from attsim.scenario.sections.declared import declared_keys, with_keys
from attsim.scenario.sections.reference import Reference

VERSION = 1


class VersionReader(Reader):
    def read(self, value: Any, context: Context) -> int:
        if not isinstance(value, str | int | float) or str(value) not in ("1", "1.0"):
            refuse(f"this attsim reads version {VERSION} of the format, not {shown(value)}")
        return VERSION

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return {"enum": [VERSION, "1", "1.0"]}


class WithPaths(Reader):
    """Left as it is, since its paths can be checked only against the finished problem."""

    def __init__(self, section: str, example: str) -> None:
        self._module, _, self._class = f"attsim.scenario.ensemble.{section}".rpartition(".")
        self._example = example

    def read(self, value: Any, context: Context) -> Any:
        if not isinstance(value, dict):
            refuse(f"expected a mapping {self._example}; got {shown(value)}")
        return value

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        section = getattr(import_module(self._module), self._class)
        section.model_rebuild()
        return handler(section.__pydantic_core_schema__)


_ENSEMBLE = WithPaths("section.EnsembleSection", "with keys such as runs and vary")
_FIT = WithPaths("fit_section.FitSection", "such as {free: [body.inertia, initial.rate]}")


def _belongs_under(section: str, *keys: str) -> dict[str, str]:
    return dict.fromkeys(keys, f"unknown key here; indent it under `{section}:`")


class _Heading(Section):
    version: Annotated[int, VersionReader()] | None = optional("The version of the format: 1.")
    name: Text | None = optional("The name of the run and its folder. Default: the file's stem.")
    description: Text | None = optional("What the scenario shows, for the summary and the report.")
    # The files of later sections take their clock and frames from these two, so they come first.
    time: Any
    frames: Annotated[Any, Nested(settings.Frames)] | None = optional("The names of the frames.")


_WithModels: Any = with_keys("Models", (_Heading,), declared_keys(Sections, may_lack=["time"]))


class Root(_WithModels):
    """An attsim scenario. A bare number is in SI units and radians; `30 deg` carries its own."""

    HINTS: ClassVar[Mapping[str, str]] = (
        _belongs_under("body", "inertia", "parts")
        | _belongs_under("initial", "attitude", "rate")
        | _belongs_under("time", "duration", "sample", "epoch")
        | _belongs_under("integrator", "method", "tolerance", "step")
        | _belongs_under("fit", "free")
    )

    output: Annotated[Any, Nested(settings.Output)] | None = optional("Further columns to write.")
    reference: Annotated[Any, Nested(Reference, short="file")] | None = optional(
        "The trajectory that `attsim check` compares the run with."
    )
    ensemble: Annotated[Any, _ENSEMBLE] | None = optional(
        "Random dispersions and sweeps, for `attsim ensemble`."
    )
    fit: Annotated[Any, _FIT] | None = optional("What `attsim fit` adjusts to match `reference`.")

    def build(self, context: Context) -> "Root":
        return self


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a scenario, for completion and help in editors."""
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": "attsim scenario", **Root.model_json_schema()}
