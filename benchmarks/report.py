"""Measured figures, printed as Markdown tables."""

import os
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import distributions
from math import inf, isfinite
from pathlib import Path

PACKAGES = ("attsim", "llvmlite", "numpy", "scipy", "heyoka", "bsk", "mujoco")


@dataclass(frozen=True)
class Figure:
    """A measurement. One that shows whether an answer is right has the bounds of a right one."""

    name: str
    measured: float
    least: float = -inf
    most: float = inf

    @property
    def is_wrong(self) -> bool:
        is_check = (self.least, self.most) != (-inf, inf)
        return is_check and not self.least <= self.measured <= self.most

    def row(self) -> list[str]:
        bounds = (("at least", self.least), ("at most", self.most))
        right = ", ".join(f"{words} {bound:g}" for words, bound in bounds if isfinite(bound))
        return [self.name, rounded(self.measured), right + (": WRONG" if self.is_wrong else "")]


def rounded(value: float) -> str:
    return f"{value:.0f}" if 100 <= value < 1e6 else f"{value:.3g}"


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    print(f"\n## {title}\n")
    for row in (header, ["-" * width for width in widths], *rows):
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(f"| {' | '.join(cells)} |", flush=True)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def hardware() -> str:
    installed = {package.name.lower(): package.version for package in distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed)
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{_processor()}, {cores()} cores, {memory:.0f} GiB, {platform.system()} "
        f"{platform.machine()}\nPython {platform.python_version()}, {versions}"
    )


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or "unknown processor")
