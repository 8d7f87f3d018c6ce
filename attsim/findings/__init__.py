"""What a result has to say. The terminal, the page, the summary and the notebook show one list."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

Level = Literal["good", "info", "warning", "error"]
Summary = Mapping[str, Any]

# Above these, a figure is a warning wherever it appears.
LARGE_ERROR = 1e-3  # of the attitude, in rad
LARGE_DRIFT = 1e-6  # of a quantity that physics conserves, relative to its size
_LEAST_IN_PERCENT = 1e-4

# The titles of the findings that are a run's `message`, `warnings` and `notes`.
STATUS, WARNING, NOTE = "Status", "Warning", "Note"


class Finding(NamedTuple):
    """The title names the topic in a word or two. The first sentence says what matters most."""

    level: Level
    title: str
    sentence: str


def as_written(findings: Iterable[Finding]) -> list[dict[str, str]]:
    """For the key `findings` of a summary."""
    return [finding._asdict() for finding in findings]


def stored_in(summary: Summary) -> list[Finding]:
    return [Finding(*map(entry.get, Finding._fields)) for entry in summary.get("findings") or ()]


def remarks(warnings: Iterable[str], notes: Iterable[str] = ()) -> list[Finding]:
    return [
        *(Finding("warning", WARNING, sentence) for sentence in warnings),
        *(Finding("info", NOTE, sentence) for sentence in notes),
    ]


def as_sentence(text: str | None) -> str:
    return f"{text[0].upper()}{text[1:].rstrip('.')}." if text else ""


def drift_in_words(relative: float) -> str:
    if relative < _LEAST_IN_PERCENT:
        return f"{relative:.2g} of its size"
    return f"{100 * relative:.3g}%" if relative < 9 else f"{relative:.3g} times its size"
