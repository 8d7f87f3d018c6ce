"""The result of an ensemble. Tables and statistics are worked out when first asked for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from attsim import rotations
from attsim._version import __version__
from attsim.ensemble import checked_members, drivers, envelopes, outcomes, statistics
from attsim.ensemble.campaign import Campaign, member_scenario
from attsim.ensemble.envelopes import Envelopes
from attsim.ensemble.findings import ensemble_findings
from attsim.ensemble.member_values import Values
from attsim.ensemble.requirements import Requirement
from attsim.ensemble.tally import Tally
from attsim.ensemble.tolerated import wrong_signs
from attsim.findings import as_written, stored_in
from attsim.lazy import cached_property
from attsim.models.control.scores import KEPT_SETTLE_ANGLE, ON_TARGET, is_hold
from attsim.models.descriptions import Metric
from attsim.scenario import Scenario
from attsim.simulation.setup import setup_of
from attsim.text import counted, html_table

FORMAT_VERSION = 1
STATE = ("qw", "qx", "qy", "qz", "wx", "wy", "wz")
MOST_GRID_POINTS = 500  # that the summary describes one by one

_BLOCK = 50_000  # members at a time, where a calculation has many temporaries


class EnsembleResult:
    """Every array has a row for each member, in SI units.

    ok: whether the member ran to its end.
    q, w: (n, 4) and (n, 3), the final attitude and body rate. NaN where it failed.
    failures: why, by member.
    """

    def __init__(
        self,
        scenario: Scenario,
        campaign: Campaign,
        tally: Tally,
        seconds: float,
        estimate_error: bool = False,
    ) -> None:
        self.scenario = scenario
        self.q, self.w = tally.final[:, :4], tally.final[:, 4:]
        self.failures = dict(sorted(tally.failures.items()))
        self.ok = np.ones(campaign.spec.size, dtype=bool)
        self.ok[list(self.failures)] = False
        self._campaign, self._spec, self._tally = campaign, campaign.spec, tally
        self._seconds, self._method = seconds, setup_of(campaign.problem).settings.method.name
        self._checked = self._check_members() if estimate_error else {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_campaign": self._campaign.for_keeping()}

    def __len__(self) -> int:
        return len(self.ok)

    def __repr__(self) -> str:
        counts = f"{len(self)} members, {len(self.failures)} failed"
        return f"<EnsembleResult {self.scenario.name!r}, {counts}>"

    def _repr_html_(self) -> str:
        levels = {"min": "least", "p50": "median", "p95": "95 %", "max": "greatest"}
        described = {name: statistics.describe(v[self.ok]) for name, v in self.metrics.items()}
        rows = [
            [name, *("n/a" if one[key] is None else f"{one[key]:.4g}" for key in levels)]
            for name, one in described.items()
        ]
        counts = f"{counted(len(self), 'member')}, {len(self.failures):,} failed"
        header = ["outcome (SI)", *levels.values()]
        findings = html_table("", (finding[1:] for finding in stored_in(self.summary)))
        return html_table(f"Ensemble {self.scenario.name}: {counts}", rows, header) + findings

    def member(self, number: int) -> Scenario:
        """One member as a scenario, for `attsim.simulate`. It includes any torque function."""
        return member_scenario(replace(self.scenario, problem=self._campaign.problem), number)

    @cached_property
    def status(self) -> np.ndarray:
        """`ok` or `failed`."""
        return np.array(["failed", "ok"], dtype=object)[self.ok.astype(int)]

    @cached_property
    def values(self) -> dict[str, np.ndarray]:
        """The drawn and swept numbers, by dotted path."""
        found: dict[str, np.ndarray] = {}
        size = 8 * self._campaign.largest_chunk
        for start in range(0, len(self), size):
            with np.errstate(all="ignore"):
                block = Values(self._spec, range(len(self))[start : start + size]).columns()
            found = found or {label: np.empty(len(self)) for label in block}
            for label, column in block.items():
                found[label][start : start + size] = column
        return found

    @cached_property
    def metrics(self) -> dict[str, np.ndarray]:
        """Figures of merit. NaN where a member has none."""
        found = {"rate": envelopes.rate_size(self.w)}
        if (nominal := self._campaign.nominal_q) is not None:
            angles = found["angle_from_nominal"] = np.full(len(self), np.nan)
            for rows in np.array_split(np.flatnonzero(self.ok), len(self) // _BLOCK + 1):
                angles[rows] = rotations.angle_between(nominal[-1], self.q[rows])
        ran, own = self._tally.metrics, self._campaign.problem.metrics
        found |= {name: ran[name] for name in sorted(ran.keys() - {*own, KEPT_SETTLE_ANGLE})}
        nothing = np.full(len(self), np.nan)
        return found | {name: np.where(self.ok, ran.get(name, nothing), np.nan) for name in own}

    @cached_property
    def _holds(self) -> np.ndarray:
        """The members that started on target, so that their settle angle is only the least one."""
        ran, models = self._tally.metrics, self._campaign.problem.models()
        if "settling_time" not in ran or any(
            getattr(model, "settle_angle", None) is not None for _, model in models
        ):
            return np.zeros(len(self), bool)
        angles = ran.get(KEPT_SETTLE_ANGLE, np.full(len(self), np.nan))
        holds = is_hold(angles)
        errors = self.envelopes.bands.get("pointing_error")
        if errors is not None and errors["max"][0] <= ON_TARGET:
            holds |= np.isnan(angles)  # earlier versions did not keep it
        return holds & self.ok & np.isfinite(ran["pointing_error"])

    @cached_property
    def described(self) -> dict[str, Metric]:
        """The title and unit of each metric: the user's, and then the most telling."""
        own = outcomes.of_user(self._campaign.problem.metrics)
        return {**own, **outcomes.described(name for name in self.metrics if name not in own)}

    @property
    def members(self) -> dict[str, np.ndarray]:
        """The columns of `members.csv`, in a form that `pandas.DataFrame` takes."""
        message = np.full(len(self), "", dtype=object)
        message[list(self.failures)] = list(self.failures.values())
        identity = {"member": np.arange(len(self)), "status": self.status}
        return identity | self._numbers | {"message": message}

    @cached_property
    def envelopes(self) -> Envelopes:
        """The spread of the successful members against time."""
        campaign, tally = self._campaign, self._tally
        time = campaign.problem.time
        start, end = (0.0, 1.0) if campaign.varies_duration else (time.first, time.duration)
        return Envelopes(
            np.linspace(start, end, self._spec.samples),
            campaign.varies_duration,
            envelopes.bands(tally.histories, tally.extremes, campaign.nominal, campaign.nominal_q),
            self._sample_size,
        )

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        spec, failed = self._spec, len(self.failures)
        errors: list[Any] = [each.error for each in self._checked.values()]
        summary = {
            "format_version": FORMAT_VERSION,
            "attsim_version": __version__,
            "name": self.scenario.name,
            "description": self.scenario.description,
            "status": "ok" if failed < len(self) else "failed",
            "members": len(self),
            "succeeded": len(self) - failed,
            "failed": failed,
            "ended_by_event": self._ended_by_event(),
            "runs": spec.runs,
            "grid_points": spec.points,
            "seed": spec.seed,
            "method": self._method,
            "seconds": self._seconds,
            "attitude_error_estimate": None if None in errors else max(errors, default=None),
            "checked_members": list(self._checked),
            "envelope_members": self._sample_size,
            "failures": statistics.causes(self.failures),
            "requirements": {
                name: requirement.summary(
                    checked_members.metric_error(name, self._checked, self.metrics[name])
                )
                for name, requirement in self._requirements.items()
            },
            "worst": self._worst(),
            "drivers": self._drivers(),
            "percentiles": {
                name: statistics.describe(values[self.ok]) for name, values in self._numbers.items()
            },
            "sweep": self._grid(),
            "fingerprint": self._campaign.fingerprint,
            "attsim_versions": sorted({*self._tally.earlier_versions, __version__}),
            "warnings": list(self._warnings()),
        }
        return summary | {"findings": as_written(ensemble_findings(self, summary))}

    @property
    def _numbers(self) -> dict[str, np.ndarray]:
        return self.values | dict(zip(STATE, self._tally.final.T, strict=True)) | self.metrics

    @cached_property
    def _requirements(self) -> dict[str, Requirement]:
        problem, spec = self._campaign.problem, self._spec
        return {
            name: Requirement(name, problem, spec, self.metrics[name], self.values, self.ok)
            for name in spec.limited_metrics(problem)
        }

    @property
    def _sample_size(self) -> int:
        return sum(len(histories.members) for histories in self._tally.histories)

    def _check_members(self) -> dict[int, checked_members.Checked]:
        steps, samples = self._tally.metrics.get("steps", self.ok), self._spec.samples
        return {
            number: checked_members.check(
                self.member(number), samples, self.q[number], self.w[number]
            )
            for number in checked_members.suspects(self.ok, steps, self.w)
        }

    def _ended_by_event(self) -> int:
        if not self.ok.any():
            return 0
        durations = self.values.get("time.duration", self._campaign.problem.time.duration)
        return int(np.count_nonzero(self.ok & (self.metrics["final_time"] < durations)))

    def _drivers(self) -> dict[str, list[dict[str, Any]]]:
        design = drivers.Design.of(self._spec, self._campaign.problem)
        inputs = drivers.inputs_of(self._spec)
        lacking = self._tally.lacking_in_earlier()
        metrics = {name: each for name, each in self.metrics.items() if name not in lacking}
        return drivers.rank(inputs, self.values, metrics, self.ok, design)

    def _warnings(self) -> Iterator[str]:
        yield from self._campaign.shared_notes(self.scenario)
        checked = {number: each.warnings for number, each in self._checked.items()}
        yield from self._tally.concerns.warnings(checked)
        for what, has in wrong_signs(self._spec, self.values):
            if len(members := np.flatnonzero(has & self.ok)):
                yield (
                    f"{counted(len(members), 'member')} ran with {what}, which a scenario could "
                    f"not have; the first is member {members[0]}. The statistics include them."
                )
        if earlier := self._tally.earlier_versions:
            lacking = ", ".join(f"`{name}`" for name in self._tally.lacking_in_earlier())
            yield (
                f"{counted(int(self._tally.is_earlier.sum()), 'member')} ran in attsim "
                f"{' and '.join(sorted(earlier))}, before --resume, and may differ from what this "
                "version would give." + f" They have no {lacking}." * bool(lacking)
            )

    def _worst(self) -> dict[str, Any]:
        by_value = {
            name: statistics.worst(
                self.metrics[name],
                self.ok,
                missing_is_worst=bool(metric.reached),
                larger_is_worse=metric.worse == "larger",
            )
            for name, metric in self.described.items()
            if metric.worse
        }
        return by_value | {name: each.worst() for name, each in self._requirements.items()}

    def _grid(self) -> list[dict[str, Any]] | None:
        points = self._spec.points
        if points > MOST_GRID_POINTS:
            return None
        return [
            {
                "values": self._spec.values_at(point),
                "succeeded": int(self.ok[point::points].sum()),
                "requirements": {
                    name: each.at_point(point) for name, each in self._requirements.items()
                },
                "percentiles": {
                    name: statistics.describe(values[point::points][self.ok[point::points]])
                    for name, values in self.metrics.items()
                },
            }
            for point in range(points if self._spec.sweep else 0)
        ]
