"""A scenario's ensemble, ready to have any range of its members run anywhere."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from attsim.ensemble import envelopes
from attsim.ensemble.chunk import Chunk, Histories
from attsim.ensemble.concerns import concerns_of
from attsim.ensemble.fingerprint import fingerprint
from attsim.ensemble.member_values import Values, single_member
from attsim.ensemble.tolerated import wrong_signs
from attsim.errors import InputError, SimulationError
from attsim.lazy import cached_property
from attsim.models import Problem
from attsim.models.caution import Caution, sentences
from attsim.scenario import Scenario
from attsim.scenario.ensemble import epoch
from attsim.scenario.ensemble.spec import EnsembleSpec
from attsim.simulation import simulate_members, with_torque
from attsim.simulation.cautions import notes_besides
from attsim.simulation.python_torque import TorqueFunction, portable

_CHUNK_NUMBERS = 2**21  # in a chunk's rows and values; this bounds a worker's memory
_LARGE_BLOCK = 31 * 2**20  # bytes: just under the 32 MB to which glibc will raise its threshold


@dataclass(frozen=True, eq=False)
class Campaign:
    problem: Problem
    spec: EnsembleSpec

    @classmethod
    def of(cls, scenario: Scenario, torque: TorqueFunction | None = None) -> Campaign:
        if scenario.ensemble is None:
            raise InputError(
                f"{scenario.path or scenario.name}: there is no `ensemble` section. Add one, such "
                "as `ensemble: {runs: 1000, vary: {initial.rate: {normal: 0.01}}}`"
            )
        return cls(with_torque(scenario.problem, torque), scenario.ensemble)

    @property
    def largest_chunk(self) -> int:
        values = sum(key.field.nominal.size for key in self.spec.keys)
        return max(_CHUNK_NUMBERS // (10 * self.spec.samples + 4 * values), 1)

    @property
    def varies_duration(self) -> bool:
        return any(key.name == "time.duration" for key in self.spec.keys)

    def varying_cautions(self, problem: Problem) -> Iterator[Caution]:
        """Those of the nominal problem, or of members', that can differ from member to member."""
        sections = tuple({key.name.partition(".")[0] for key in self.spec.keys})
        if "orbit" in sections:  # whether these models hold depends on where the orbit goes
            sections += ("atmosphere", "magnetic_field")
        if {"parameters", "initial"}.intersection(sections):  # as in motors(t - lag)
            sections += ("tables",)
        under = ("",) if self.varies_duration or self.spec.epoch else sections
        return problem.cautions_until(problem.time.duration, under)

    def shared_notes(self, scenario: Scenario) -> list[str]:
        """What loading said that holds for every member alike."""
        return notes_besides(scenario, self.varying_cautions(self.problem))

    @cached_property
    def nominal(self) -> Histories | None:
        """The scenario as written. None if it fails, or if members do not share its times."""
        if self.varies_duration:
            return None
        run = simulate_members(self.problem, 1, self.spec.samples)
        if run.status[0] != "ok":
            return None
        return Histories(np.array([-1]), run.q, run.w, run.pointing_error)

    @property
    def nominal_q(self) -> np.ndarray | None:
        return self.nominal.q[0] if self.nominal else None

    @cached_property
    def fingerprint(self) -> dict[str, str]:
        return fingerprint(self.problem, self.spec)

    def for_sending(self) -> Campaign:
        """With the nominal run made, so that no worker repeats it."""
        _ = self.nominal
        return self

    def for_keeping(self) -> Campaign:
        """One that pickles, even if its torque function does not."""
        if (problem := portable(self.problem)) is self.problem:
            return self
        kept = Campaign(problem, self.spec)
        vars(kept).update(nominal=self.nominal, fingerprint=self.fingerprint)
        return kept

    def run(self, members: range) -> Chunk:
        _keep_freed_memory()
        began = time.perf_counter()
        chunk = Chunk(members, np.full((len(members), 7), np.nan), {}, {}, [], {})
        with np.errstate(all="ignore"):  # a wild draw is its member's failure, not a warning
            self._fill(chunk, members)
        return replace(chunk, seconds=time.perf_counter() - began)

    def _fill(self, chunk: Chunk, members: range) -> None:
        try:
            problems = list(self._problems(members))
        except InputError as error:  # values that make no attitude: halve until they are found
            if len(members) == 1:
                chunk.failures[members[0]] = str(error)
            else:
                self._fill(chunk, members[: len(members) // 2])
                self._fill(chunk, members[len(members) // 2 :])
            return
        for numbers, problem in problems:
            self._simulate(numbers, problem, chunk)

    def _problems(self, members: range) -> Iterator[tuple[np.ndarray, Problem]]:
        """Members' numbers with their problem: all in one, unless a whole number is swept."""
        values = Values(self.spec, members)
        for group in _alike(values.counts(self.problem), len(members)):
            yield members.start + group, values.problem(self.problem, group)

    def _simulate(self, numbers: np.ndarray, problem: Problem, chunk: Chunk) -> None:
        run = simulate_members(problem, len(numbers), self.spec.samples)
        ok, rows = run.status == "ok", numbers - chunk.members.start
        chunk.failures.update(zip(numbers[~ok].tolist(), map(str, run.message[~ok]), strict=True))
        chunk.concerns.extend(concerns_of(self.varying_cautions(problem), numbers))
        for group, cautions in run.cautions:
            chunk.concerns.extend(concerns_of(cautions, numbers[group]))
        chunk.final[rows[ok]] = np.concatenate([run.q[ok, -1], run.w[ok, -1]], axis=1)
        for name, values in run.metrics.items():
            chunk.metrics.setdefault(name, np.full(len(chunk.members), np.nan))[rows] = values
        if ok.any():
            self._keep(Histories(numbers, run.q, run.w, run.pointing_error), ok, chunk)

    def _keep(self, histories: Histories, ok: np.ndarray, chunk: Chunk) -> None:
        share = envelopes.SAMPLE_ROWS / (self.spec.samples * self.spec.size)
        if share < 1:
            histories.blank(~ok)
            envelopes.widen(chunk.extremes, envelopes.extremes(histories, self.nominal_q))
        if (sampled := ok & envelopes.in_sample(histories.members, share)).any():
            chunk.histories.append(histories.select(sampled))


@cache
def _keep_freed_memory() -> None:
    """Allocates and frees one large block, so that glibc keeps freed memory from then on.

    It would otherwise return each chunk's arrays to the system, and faulting the pages in again is
    a large part of a short member's time. Freeing a large block raises its threshold for doing so.
    """
    np.empty(_LARGE_BLOCK, dtype=np.uint8)


def _alike(counts: list[np.ndarray], size: int) -> list[np.ndarray]:
    if not counts:
        return [np.arange(size)]
    group = np.unique(np.stack(counts, axis=1), axis=0, return_inverse=True)[1].ravel()
    return [np.flatnonzero(group == index) for index in range(group.max() + 1)]


def member_scenario(scenario: Scenario, member: int) -> Scenario:
    """One member as a scenario of its own."""
    campaign = Campaign.of(scenario)
    spec = campaign.spec
    if not isinstance(member, int | np.integer) or not 0 <= member < spec.size:
        raise InputError(f"there is no member {member}: they are numbered 0 to {spec.size - 1}")
    with np.errstate(all="ignore"):
        problem = single_member(scenario.problem, spec, int(member))
        values = Values(spec, range(member, member + 1)).columns()
    if fault := problem.member_faults(1)[0]:
        raise SimulationError(f"member {member} has impossible values. {fault}")
    doubts = [f"this member has {what}" for what, has in wrong_signs(spec, values) if has.any()]
    own = sentences(campaign.varying_cautions(problem))
    scenario = replace(scenario, notes=(*campaign.shared_notes(scenario), *own, *doubts))
    name = f"{scenario.name}-member-{member}"
    # The reference describes the nominal run, which a member is not meant to match.
    scenario = replace(scenario, name=name, problem=problem, ensemble=None, reference=None, fit=())
    return spec.epoch.settled(scenario, values[epoch.PATH].item()) if spec.epoch else scenario
