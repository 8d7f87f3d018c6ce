"""The one look of every figure."""

from __future__ import annotations

import io
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import putchunk

from attsim.files import atomic_write
from attsim.text import clipped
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
    "text.hinting": "no_hinting",  # which halves the time that text takes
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
    text = clipped(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text), length)
    # Legends leave out a label that starts with an underscore.
    guard = "\N{ZERO WIDTH SPACE}" if text.startswith("_") else ""
    return guard + text.replace("$", r"\$")


def save(figure: Figure, path: Path | str) -> Path:
    """Write the figure, whole or not at all, in the format that the extension names."""
    path = Path(path)
    kind = path.suffix[1:].lower() or "png"
    with styled(), atomic_write(path) as temporary:
        if kind == "png":
            temporary.write_bytes(_png(figure))
        else:
            figure.savefig(temporary, format=kind, dpi=_DPI)
    return path


def _png(figure: Figure) -> bytes:
    """Pillow tries each filter on each row, which takes as long as the drawing and saves little."""
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    width, height = canvas.get_width_height()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).tobytes("raw", "RGB")
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # Each begins with its filter: 0 is none.
    rows[:, 1:] = np.frombuffer(pixels, np.uint8).reshape(height, -1)
    file = io.BytesIO()
    file.write(b"\x89PNG\r\n\x1a\n")
    putchunk(file, b"IHDR", struct.pack(">IIBBxxx", width, height, 8, 2))  # 8 bits, RGB
    putchunk(file, b"pHYs", struct.pack(">IIB", *[round(_DPI / 0.0254)] * 2, 1))  # per metre
    putchunk(file, b"IDAT", zlib.compress(rows.data, 3))
    putchunk(file, b"IEND")
    return file.getvalue()
