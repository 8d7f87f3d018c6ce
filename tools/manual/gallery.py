"""Runs every example, and makes a page of their plots and sources."""

import ast
import io
import textwrap
from pathlib import Path

from matplotlib.figure import Figure

import attsim
from attsim.views.data.overlay import overlay
from attsim.views.data.panel import Display
from attsim.views.data.topics import panels_by_interest
from attsim.views.figures.panel_grid import draw_single
from attsim.views.figures.style import styled

SCENARIOS = Path(__file__).resolve().parents[2] / "scenarios"
INTRODUCTION = """# Gallery

`attsim new NAME` copies an example, and `attsim run NAME.yaml` runs it. Each plot here is the one
that the run's report leads with."""


def gallery() -> dict[str, str | bytes]:
    """The page and its pictures, by their names in the site."""
    files: dict[str, str | bytes] = {}
    parts = [INTRODUCTION]
    for path in sorted(SCENARIOS.glob("*.yaml")):
        name = path.stem
        scenario, picture = attsim.load(path), f"images/gallery/{name}.png"
        files[picture] = first_plot(scenario)
        image = f"![The first plot of {name}]({picture}){{loading=lazy}}"
        parts += [f"## {name}", scenario.description, image, listing(path)]
    parts.append("## Fits\n\nIn a clone, run these with `attsim fit FILE`.")
    for path in sorted(SCENARIOS.glob("fitting/*.yaml")):
        parts += [attsim.load(path).description, listing(path)]
    parts.append("## Python scripts\n\nIn a clone, run these with `python FILE`.")
    for path in sorted(SCENARIOS.glob("python/*.py")):
        parts += [ast.get_docstring(ast.parse(path.read_bytes())) or "", listing(path)]
    return files | {"gallery.md": "\n\n".join(parts)}


def first_plot(scenario: attsim.Scenario) -> bytes:
    shown = overlay(attsim.simulate(scenario), Display())
    first = panels_by_interest(shown.trajectories[0], Display())[0]
    picture = io.BytesIO()
    with styled():
        figure = Figure()
        draw_single(figure, "example", shown, [first])
        figure.savefig(picture, format="png", dpi=90)
    return picture.getvalue()


def listing(path: Path) -> str:
    """The file's text, folded away under its name."""
    code = f"```{path.suffix[1:]}\n{path.read_text(encoding='utf-8')}```"
    name = path.relative_to(SCENARIOS.parent).as_posix()
    return f'??? example "{name}"\n\n{textwrap.indent(code, "    ")}'
