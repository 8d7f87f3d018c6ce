"""Moments to find in a run."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Event:
    name: str
    when: str
    direction: str = "any"
    stop: bool = False
