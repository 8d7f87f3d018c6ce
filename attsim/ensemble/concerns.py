"""Which members each warning concerns. Only the first of them has its sentence written."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from attsim.ensemble.statistics import without_numbers
from attsim.models.caution import Caution


class Concern(NamedTuple):
    """One warning in one chunk. `members` rise, and the sentence is about the first."""

    kind: str
    sentence: str
    members: np.ndarray


def concerns_of(cautions: Iterable[Caution], numbers: np.ndarray) -> Iterator[Concern]:
    """`numbers` are those of the members that the cautions are about."""
    for caution in cautions:
        if caution.applies:
            places = np.flatnonzero(np.broadcast_to(caution.concerns, len(numbers)))
            yield Concern(caution.kind, caution.about(places[0]), numbers[places])


class Concerns:
    """Of a whole campaign. The order of the chunks does not matter, nor does getting one twice."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._is_concerned: dict[str, np.ndarray] = {}
        self._first: dict[str, tuple[int, str]] = {}

    def add(self, concern: Concern) -> None:
        kind, first = concern.kind, (int(concern.members[0]), concern.sentence)
        if kind not in self._first:
            self._is_concerned[kind] = np.zeros(self._size, dtype=bool)
        self._is_concerned[kind][concern.members] = True
        self._first[kind] = min(first, self._first.get(kind, first))

    def warnings(self, checked: Mapping[int, Sequence[str]]) -> Iterator[str]:
        """`checked` has the warnings of the few members that were run again, in full."""
        for kind, (member, sentence) in sorted(self._first.items(), key=lambda item: item[1]):
            count = int(np.count_nonzero(self._is_concerned[kind]))
            yield f"{_who(count, f'{self._size:,} members', member)}: {sentence}"
        counted = {without_numbers(sentence) for _, sentence in self._first.values()}
        further: dict[str, dict[int, str]] = {}
        for member, warnings in checked.items():
            for warning in warnings:
                if (kind := without_numbers(warning)) not in counted:
                    further.setdefault(kind, {}).setdefault(member, warning)
        for found in further.values():
            member, sentence = min(found.items())
            yield f"{_who(len(found), f'{len(checked)} checked members', member)}: {sentence}"


def _who(count: int, whole: str, member: int) -> str:
    return f"In {count:,} of {whole}, {'such as' if count > 1 else 'namely'} member {member}"
