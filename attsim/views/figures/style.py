"""The one look of every figure."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from cycler import cycler
from matplotlib.figure import Figure

from attsim.files import atomic_write
from attsim.views.data.colors import COLORS, GRID, INK, MUTED

DASHES = ("-", "--", ":", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 3)))

_DPI = 130
_SETTINGS = {
    "axes.axisbelow": True,
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "figure.titlesize": 13,
    "figure.titleweight": "bold",
    "font.size": 9.5,
    "grid.color": GRID,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
    "svg.hashsalt": "attsim",
    "text.color": INK,
    "xtick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.color": MUTED,
    "ytick.labelcolor": INK,
}


@contextmanager
def styled() -> Iterator[None]:
    """Build and save figures inside this. The user's settings return afterwards."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, which says it well enough.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    title: str = "",
    size: tuple[float, float] | None = None,
    **subplots: Any,
) -> tuple[Figure, Any]:
    """A figure that pyplot does not know of, and its axes as `Figure.subplots` returns them."""
    figure = Figure(figsize=size or (10, 0.8 + 2.7 * rows), layout="constrained")
    if title:
        figure.suptitle(plain(title), x=0.01, ha="left")
    return figure, figure.subplots(rows, columns, **subplots)


def plain(text: str, length: int = 120) -> str:
    """A user's text on one line, in a form that matplotlib draws as it was written."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)
    if len(text) > length:
        text = text[: length - 1] + "…"
    # Legends leave out a label that starts with an underscore.
    guard = "\N{ZERO WIDTH SPACE}" if text.startswith("_") else ""
    return guard + text.replace("$", r"\$")


def save(figure: Figure, path: Path | str) -> Path:
    """Write the figure, whole or not at all, in the format that the extension names."""
    path = Path(path)
    kind = path.suffix[1:].lower() or "png"
    # Harder compression takes longer than the drawing does, and saves little.
    options: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
    with styled(), atomic_write(path) as temporary:
        figure.savefig(temporary, format=kind, dpi=_DPI, **options)
    return path
