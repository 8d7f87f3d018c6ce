"""A warning that is worked out in the same way for one run and for a million members."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

Results = Mapping[str, np.ndarray]  # each member's value of what the models have reported


class Caution:
    """concerns: whether it applies; one truth for all the members, or one for each.
    sentence: with fields for `str.format`. Users' text goes in a field, never in this.
    fields: their values. An array has a value for each member.
    """

    def __init__(self, concerns: Any, sentence: str, **fields: Any) -> None:
        self.concerns = concerns
        self._sentence, self._fields = sentence, fields

    @property
    def applies(self) -> bool:
        """To any member."""
        return bool(np.count_nonzero(self.concerns))

    @property
    def kind(self) -> str:
        """What it has in common with the same warning about other members."""
        words = [value for value in self._fields.values() if isinstance(value, str)]
        return "\n".join([self._sentence, *words])

    def about(self, member: int) -> str:
        fields = {name: _of_member(value, member) for name, value in self._fields.items()}
        return self._sentence.format(**fields)


def _of_member(value: Any, member: int) -> Any:
    return value[member].tolist() if isinstance(value, np.ndarray) and value.ndim else value


def sentences(cautions: Iterable[Caution]) -> list[str]:
    """Of those that apply to a single run."""
    return [caution.about(0) for caution in cautions if caution.applies]
