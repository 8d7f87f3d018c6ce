"""The trajectory that a scenario is checked against, or fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Reference:
    """A trajectory to compare the run with. A tolerance of None means the comparison's default."""

    file: Path
    attitude_tolerance: float | None = None
    rate_tolerance: float | None = None
    file_keys: Mapping[str, Any] = field(default_factory=dict)  # for `read_trajectory`
    inverse: bool = False
    time_offset: float | None = None
    overlap: bool = False
    rate_bias: tuple[float, ...] | None = None

    @property
    def columns(self) -> Mapping[str, str] | None:
        return self.file_keys.get("columns")

    @property
    def units(self) -> Mapping[str, str] | None:
        return self.file_keys.get("units")
