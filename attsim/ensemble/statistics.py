"""What is said about many members in few numbers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

PERCENTILES = {f"p{level}": level for level in (1, 5, 25, 50, 75, 95, 99)}
LISTED = 5  # members named as the worst, or as examples of a failure
_CAUSES = 20

_NUMBER = re.compile(r"(?<![\w.])[-+]?(\d+\.?\d*(e[-+]?\d+)?|nan|inf)(?!\w)")


def describe(values: np.ndarray) -> dict[str, Any]:
    """The distribution of the finite values, of which there are `count`."""
    values = np.sort(values[np.isfinite(values)])
    if not len(values):
        return {"count": 0, **dict.fromkeys(["mean", "std", "min", *PERCENTILES, "max"])}
    levels = np.percentile(values, list(PERCENTILES.values())).tolist()
    return {
        "count": len(values),
        "mean": float(values.mean()),
        "std": float(values.std(ddof=1)) if len(values) > 1 else None,
        "min": float(values[0]),
        **dict(zip(PERCENTILES, levels, strict=True)),
        "max": float(values[-1]),
    }


def worst(
    values: np.ndarray, ok: np.ndarray, *, missing_is_worst: bool, larger_is_worse: bool = True
) -> list[dict[str, Any]]:
    """The successful members with the worst values. Of equals, the lowest numbers."""
    members = np.flatnonzero(ok if missing_is_worst else ok & ~np.isnan(values))
    if not len(members):
        return []
    scores = np.where(
        np.isnan(values[members]), np.inf, values[members] * (1 if larger_is_worse else -1)
    )
    leading = np.flatnonzero(scores >= np.sort(scores)[-LISTED:][0])
    ranked = members[leading[np.argsort(-scores[leading], kind="stable")[:LISTED]]]
    return [
        {
            "member": int(member),
            "value": None if np.isnan(values[member]) else float(values[member]),
        }
        for member in ranked
    ]


def without_numbers(message: str) -> str:
    return _NUMBER.sub("", message)


def causes(failures: Mapping[int, str]) -> list[dict[str, Any]]:
    """Failures whose messages differ only in their numbers, the commonest first."""
    groups: dict[str, list[int]] = {}
    for member in sorted(failures):
        groups.setdefault(without_numbers(failures[member]), []).append(member)
    return [
        {"count": len(members), "members": members[:LISTED], "message": failures[members[0]]}
        for members in sorted(groups.values(), key=len, reverse=True)[:_CAUSES]
    ]
