"""The result of a fit."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from attsim._version import __version__
from attsim.analysis.fit import tables, verdict
from attsim.analysis.fit.fitted_scenario import Fitted
from attsim.analysis.fit.measurements import Series
from attsim.analysis.fit.residuals import Residuals
from attsim.findings import as_written
from attsim.lazy import cached_property
from attsim.scenario import Scenario
from attsim.text import html_table
from attsim.trajectory import Trajectory

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `attsim.fit` found, in SI units and radians.

    status: `ok`, `failed` if it did not converge, or `interrupted`. `message` says why.
    parameters: by path, `value` and `std` in the shape in which the scenario wrote the key.
        A `std` is NaN where the log does not fix the number.
    correlation: (n, n), of the numbers that the log fixes. `correlation_names` names them.
    unobservable: what the log cannot fix, in sentences.
    inertia_ratios: `value` and `std` of the two smaller principal moments over the largest.
    warnings: why the result may mislead, such as a model that does not explain the log.
    log: the rows that were fitted, on the run's clock and less any fitted bias.
    residuals: for `rate` and `attitude`, the run less the log, and what kind of noise that is.
    rivals: other solutions that fit about as well, the best first. Each has `parameters`, the `rms`
        of each residual, and `worse_by`, in chi-square. Each `std` of the fit itself reaches them.
    arc_fits: with `fit.arcs`, a `Fit` for each, whose `scenario` repeats that arc. `parameters`
        then has the shared keys alone, and `log` and `residuals` have the arcs end to end.
    """

    name: str
    description: str
    status: Literal["ok", "failed", "interrupted"]
    message: str | None
    parameters: dict[str, dict[str, Any]]
    correlation: np.ndarray
    correlation_names: list[str]
    unobservable: list[str]
    inertia_ratios: dict[str, np.ndarray] | None
    warnings: list[str]
    notes: list[str]
    log: Trajectory
    residuals: dict[str, Residuals]
    rivals: list[dict[str, Any]] = field(default_factory=list, kw_only=True)
    arc_fits: list[Fit] = field(default_factory=list, kw_only=True)
    _fitted: Fitted = field(kw_only=True)
    _measured: list[Series] = field(kw_only=True)  # at the rows of `log`

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario with the fitted values in it."""
        return self._fitted.scenario()

    @property
    def format_version(self) -> int:
        return FORMAT_VERSION

    @property
    def attsim_version(self) -> str:
        return __version__

    @property
    def files(self) -> list[str]:
        """Those that were written. Only the command writes any, and lists them in `fit.json`."""
        return []

    @property
    def rows(self) -> int:
        """How many were fitted."""
        return len(self.log)

    @property
    def findings(self) -> list[dict[str, str]]:
        return as_written(tables.findings(self))

    @property
    def measurements(self) -> list[dict[str, Any]]:
        """For each of `fit.measurements`, what is left of it. Sizes are of the whole vector."""
        return [
            {"name": each.name, "unit": each.unit, "rows": len(part.values), **part.figures()}
            for each in self._measured
            if (part := self.residuals.get(each.name))
        ]

    @property
    def arcs(self) -> list[dict[str, Any]]:
        """For each of `fit.arcs`, the `parameters` that are its own, and how well it is matched."""
        names = "rows measurements rms_rate_error rms_attitude_error unobservable warnings notes"
        return [
            {
                "parameters": {p: v for p, v in arc.parameters.items() if p not in self.parameters},
                **{name: getattr(arc, name) for name in names.split()},
            }
            for arc in self.arc_fits
        ]

    @property
    def rms_rate_error(self) -> float | None:
        return self.residuals["rate"].rms if "rate" in self.residuals else None

    @property
    def rms_attitude_error(self) -> float | None:
        return self.residuals["attitude"].rms if "attitude" in self.residuals else None

    @property
    def explains_log(self) -> bool:
        """Whether the fit converged, and leaves nothing but noise and scattered outliers."""
        return self.status == "ok" and all(part.is_noise for part in self.residuals.values())

    @property
    def explained(self) -> float | None:
        """The share of the motion that the run accounts for, in the channel where that is least."""
        return min((part.explained for _, part in verdict.moving(self.residuals)), default=None)

    def to_dict(self) -> dict[str, Any]:
        """The contents of `fit.json`."""
        names = (
            "format_version attsim_version name status message parameters correlation "
            "correlation_names unobservable inertia_ratios rms_rate_error rms_attitude_error "
            "explains_log warnings notes rows measurements arcs explained rivals"
        )
        return {
            **{name: getattr(self, name) for name in names.split()},
            "residuals": {channel: part.figures() for channel, part in self.residuals.items()},
            "findings": self.findings,
        }

    def __repr__(self) -> str:
        return f"<Fit {self.name!r}, {self.status}, of {', '.join(self.parameters)}>"

    def _repr_html_(self) -> str:
        header, rows = tables.values(self)
        findings = (finding[1:] for finding in tables.findings(self))
        page = html_table(tables.headline(self), rows, header) + html_table("", findings)
        header, rows = tables.rivals(self)
        return page + (html_table(tables.RIVALS, rows, header) if rows else "")
