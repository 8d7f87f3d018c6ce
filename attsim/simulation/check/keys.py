"""Finds the key of the scenario that a formula came from, given only its text."""

from __future__ import annotations

from collections import defaultdict

from attsim.lazy import cached_property
from attsim.models import Problem
from attsim.models.formulas.checking import uses_of
from attsim.models.formulas.templates import shape_of
from attsim.models.member_axis import of_member


class Keys:
    """Several keys may hold one text. And torques that differ only in their numbers share one
    formula, with names in the place of those numbers.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def _by_text(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for use in uses_of(self._problem, list(self._problem.models(nested=True))):
            if isinstance(use.written, str):
                found[use.written].append(use.key)
        return dict(found)

    @cached_property
    def _by_shape(self) -> dict[tuple[str, ...], list[str]]:
        found: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for text, keys in self._by_text.items():
            found[shape_of(text)] += keys
        return dict(found)

    def _holding(self, text: str) -> list[str]:
        return self._by_text.get(text) or self._by_shape.get(shape_of(text), [])

    def acting(self, text: str, t: float, member: int) -> str | None:
        """A definition or a column moves nothing by itself, nor a torque outside its window."""
        for key in self._holding(text):
            section, _, rest = key.partition(".")
            if section == "torques":
                torque = self._problem.torques[int(rest.partition(".")[0])]
                if of_member(torque.start, member) <= t < of_member(torque.stop, member):
                    return key
            elif section not in ("define", "output"):
                return key
        return None

    def likeliest(self, text: str, t: float, member: int) -> str:
        return self.acting(text, t, member) or next(iter(self._holding(text)), text)
