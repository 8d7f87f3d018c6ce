"""The time zone that a header gives its dates."""

from __future__ import annotations

import re

_OFFSET = re.compile(
    r"(?:utc|gmt)? ?(?P<sign>[-+]|(?=\d\d:))(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?", re.I
)
# Hours ahead of UTC. Names with several usual meanings, such as CST, IST and BST, are left out.
_NAMED = {"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9}
_NAMED |= {"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
_UTC = ("UTC", "UTCG", "GMT", "UT", "Z", "ZULU")
_LIKE_A_ZONE = re.compile(r"[A-Z]{1,4}T|M[A-Z]{1,2}[KZ]|(?i:local.*|.* time|[a-z]{4,}/[a-z_/]{4,})")


def is_zone(text: str) -> bool:
    """Whether it gives an offset from UTC."""
    return text.upper() in (*_NAMED, *_UTC) or _OFFSET.fullmatch(text) is not None


def seconds_ahead(text: str, notes: list[str]) -> int:
    """Of UTC. Zero for text that is no zone, such as a pattern for the dates."""
    if offset := _OFFSET.fullmatch(text):
        minutes = 60 * int(offset["hours"]) + int(offset["minutes"] or 0)
        return (-60 if offset["sign"] == "-" else 60) * minutes
    if (hours := _NAMED.get(text.upper())) is not None:
        notes.append(
            f"took {text.upper()} as UTC{hours:+d} in every season; for another offset, "
            f"pass one such as --unit t=UTC{hours + 1:+d}"
        )
        return 3600 * hours
    if text.upper() not in _UTC and _LIKE_A_ZONE.fullmatch(text):
        notes.append(
            f"read the dates as UTC, since the offset of {text[:40]!r} is not known; "
            "pass one such as --unit t=UTC+1"
        )
    return 0
