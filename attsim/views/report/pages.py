"""The page of a run and the page of a study. Their styles and scripts are in `templates/`."""

from __future__ import annotations

import base64
import io
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from attsim._version import __version__
from attsim.files import atomic_write
from attsim.findings import Finding
from attsim.text import clipped
from attsim.trajectory import Trajectory
from attsim.views.data import torque_budget
from attsim.views.data.constants import without_constants
from attsim.views.data.panel import Display, readable
from attsim.views.data.run_text import Table, run_tables, run_verdict
from attsim.views.data.tables import tidied
from attsim.views.data.thinning import thin
from attsim.views.data.topics import panels_by_interest
from attsim.views.report import charts, playback, prose

# Together these keep a page under 3 MB.
_PAGE_BYTES = 2_900_000
_TABLE_ROWS = 200
_PICTURE_BYTES = 1_500_000


def write_run_report(path: Path | str, trajectory: Trajectory) -> None:
    """The page of one run, from its trajectory and the summary that the trajectory carries."""
    summary = trajectory.summary
    rows = max(len(trajectory), summary.get("rows") or 0)
    with np.errstate(all="ignore"):
        trajectory = thin(trajectory)
        player = _player(trajectory) if len(trajectory) and trajectory.q is not None else None
        content = {
            "title": summary.get("name") or trajectory.name or "Trajectory",
            "description": summary.get("description"),
            "verdict": run_verdict(trajectory),
            "budget": _budget(trajectory),
            "tables": [tidied(*table) for table in run_tables(summary)],
            "player": player,
            "charts": None,
        }
        if player:  # The curves take whatever room the rest of the page leaves.
            room = _PAGE_BYTES - len(_page("run.html", content))
            content["charts"] = charts.chart_data(player["panels"], rows, room)
        _write(path, "run.html", **content)


def write_study_report(
    path: Path | str,
    *,
    title: str,
    description: str,
    verdict: Sequence[str],
    findings: Sequence[Finding] = (),
    tables: Sequence[Table],
    figures: Sequence[tuple[str, Path]],
) -> None:
    """The page of a drift study, an ensemble or a fit. It opens with its first figure.

    The first line of `verdict` is the headline. Requirements and errors among the findings follow
    it, ahead of the rest. A figure is its description and a PNG file.
    """
    share = _PICTURE_BYTES // max(len(figures), 1)
    _write(
        path,
        "study.html",
        title=title,
        description=description,
        verdict=verdict,
        leading=[finding for finding in findings if _leads(finding)],
        findings=[finding for finding in findings if not _leads(finding)],
        tables=[tidied(*table) for table in tables],
        figures=[(text, _embedded(Path(file), share)) for text, file in figures],
    )


def _leads(finding: Finding) -> bool:
    return finding.level == "error" or finding.title.startswith("Requirement")


def _player(trajectory: Trajectory) -> dict[str, Any]:
    scene = playback.page_scene(trajectory)
    speeds, first_speed = playback.speeds(scene)
    panels, constants = without_constants(readable(panels_by_interest(trajectory, Display())))
    return {
        "scene": scene,
        "data": playback.page_data(scene),
        "speeds": speeds,
        "first_speed": first_speed,
        "panels": panels,
        "constants": constants,
        "outlines": charts.outlines(panels),
        "box": charts.BOX,
        "marks": charts.marks(trajectory),
    }


def _budget(trajectory: Trajectory) -> dict[str, Any] | None:
    if not (sources := torque_budget.budget(trajectory.summary)):
        return None
    header, rows = torque_budget.budget_table(trajectory.summary)
    columns = [
        np.array([one.get(key, 0.0) for one in sources.values()])
        for key, heading in torque_budget.HEADINGS.items()
        if heading in header
    ]
    logs_each_source = any(f"{name}_x" in trajectory.columns for name in sources)
    return {
        "title": torque_budget.budget_title(trajectory.summary),
        "header": header,
        "rows": rows,
        "bars": [(100 * column / (column.max() or 1)).round(1) for column in columns],
        "leads": logs_each_source and len(sources) > 1,
    }


def _embedded(file: Path, most_bytes: int) -> str:
    """A picture in base64, with fewer colours and then fewer pixels if it is too large."""
    from PIL import Image  # which the page of a run does without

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
    return clipped("" if value is None else str(value), length)


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("attsim.views.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        clipped=_clipped, coded=prose.coded, first_and_rest=prose.first_and_rest
    )
    environment.globals.update(version=__version__, table_rows=_TABLE_ROWS, source=_source)
    return environment.get_template(name)


def _source(name: str) -> str:
    """One of our own scripts or style sheets, which need not be compiled as a template."""
    return Path(__file__).with_name("templates").joinpath(name).read_text("utf-8")


def _page(name: str, content: dict[str, Any]) -> bytes:
    return _template(name).render(content).encode(errors="replace")


def _write(path: Path | str, name: str, **content: Any) -> None:
    page = _page(name, content)
    with atomic_write(Path(path)) as temporary:
        temporary.write_bytes(page)
