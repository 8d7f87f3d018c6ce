"""The page of a run and the page of a study. Their styles and scripts are in `templates/`."""

from __future__ import annotations

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from PIL import Image

from attsim._version import __version__
from attsim.files import atomic_write
from attsim.trajectory import Trajectory
from attsim.views.data.panel import Display, readable
from attsim.views.data.run_text import Table, run_tables, run_verdict
from attsim.views.data.thinning import thin
from attsim.views.figures.run import FIGURES
from attsim.views.report import charts, playback

# Together these keep a page under 3 MB.
_TABLE_ROWS = 200
_PICTURE_BYTES = 1_500_000


def write_run_report(path: Path | str, trajectory: Trajectory) -> None:
    """The page of one run, from its trajectory and the summary that the trajectory carries."""
    summary = trajectory.summary
    with np.errstate(all="ignore"):
        trajectory = thin(trajectory)
        _write(
            path,
            "run.html",
            title=summary.get("name") or trajectory.name or "Trajectory",
            description=summary.get("description"),
            verdict=run_verdict(trajectory),
            tables=run_tables(summary),
            player=_player(trajectory) if len(trajectory) and trajectory.q is not None else None,
        )


def write_study_report(
    path: Path | str,
    *,
    title: str,
    description: str,
    verdict: Sequence[str],
    tables: Sequence[Table],
    figures: Sequence[tuple[str, Path]],
) -> None:
    """The page of a drift study or an ensemble. A figure is its description and a PNG file."""
    share = _PICTURE_BYTES // max(len(figures), 1)
    _write(
        path,
        "study.html",
        title=title,
        description=description,
        verdict=verdict,
        tables=tables,
        figures=[(text, _embedded(Path(file), share)) for text, file in figures],
    )


def _player(trajectory: Trajectory) -> dict[str, Any]:
    scene = playback.page_scene(trajectory)
    speeds, first_speed = playback.speeds(scene)
    made = (make(trajectory, Display()) for _, makers in FIGURES.values() for make in makers)
    event_times = [event["time"] for event in trajectory.summary.get("events") or ()]
    return {
        "scene": scene,
        "data": playback.page_data(scene),
        "speeds": speeds,
        "first_speed": first_speed,
        "charts": charts.build_charts(readable(filter(None, made))),
        "box": charts.BOX,
        "time_ticks": charts.time_ticks(trajectory.t),
        "events": np.unique(charts.percent_of_run(trajectory.t, event_times).round(1)).tolist(),
    }


def _embedded(file: Path, most_bytes: int) -> str:
    """A picture in base64, with fewer colours and then fewer pixels if it is too large."""
    data, scale = file.read_bytes(), 1.0
    while len(data) > most_bytes and scale > 0.01:
        with Image.open(file) as opened:
            picture = opened.convert("RGB")
        picture.thumbnail((max(picture.width * scale, 1), max(picture.height * scale, 1)))
        buffer = io.BytesIO()
        picture.quantize(128).save(buffer, "png")
        data, scale = buffer.getvalue(), scale * 0.7
    return base64.b64encode(data).decode()


def _clipped(value: Any, length: int = 1000) -> str:
    text = "" if value is None else str(value)
    return text if len(text) <= length else text[: length - 1] + "…"


def _write(path: Path | str, template: str, **content: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("attsim.views.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["clipped"] = _clipped
    environment.globals.update(version=__version__, table_rows=_TABLE_ROWS)
    page = environment.get_template(template).render(content)
    with atomic_write(Path(path)) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")
