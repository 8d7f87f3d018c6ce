"""`attsim plot`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from attsim.cli.options import folder_option
from attsim.cli.reading import Reading, read, warn_if_unfinished, with_reading_flags
from attsim.cli.terminal import note, say

if TYPE_CHECKING:
    from attsim.trajectory import Trajectory


@with_reading_flags
def plot_command(
    sources: Annotated[
        list[Path], Argument(metavar="TRAJECTORY...", help="Trajectory files or runs' folders.")
    ],
    output: Annotated[
        Path | None, folder_option("a run's own, else outputs/NAME-plots", "plots")
    ] = None,
    format: Annotated[str, Option("--format", metavar="FORMAT", help="png, svg or pdf.")] = "png",
    sequence: Annotated[
        str, Option(metavar="AXES", help="The Euler sequence, such as ZYX, ZXZ or 313.")
    ] = "ZYX",
    axes: Annotated[str, Option(metavar="KIND", help="intrinsic or extrinsic.")] = "intrinsic",
    degrees: Annotated[bool, Option("--degrees/--radians", help="For angles and rates.")] = True,
    show: Annotated[bool, Option("--show", help="Also open the plots in windows.")] = False,
    animate: Annotated[
        Path | None, Option(metavar="FILE.gif", help="Also write a film of the body turning.")
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Plot runs or trajectory files. Several are overlaid.

    The flags from --column on describe every file. Among several, runs are read as they are.

    \b
    Examples:
      attsim plot outputs/tumble --format pdf --sequence ZXZ --radians
      attsim plot outputs/tumble flight.aem -o outputs/both
      attsim plot outputs/tumble --animate tumble.gif
    """
    from attsim.results.contents import add_to_run
    from attsim.results.folder import staged
    from attsim.views.data.panel import Display
    from attsim.views.figures.run import show_figures, write_figures

    display = Display(sequence, axes.lower(), degrees)
    trajectories = _read_all(sources, reading)
    if animate is not None:
        from attsim.views.animation.gif import check_animation, write_animation

        check_animation(trajectories[0], animate)
    folder = output or _default_folder(sources)
    with staged(folder) as stage:
        paths = write_figures(trajectories, stage, format=format.lower(), display=display)
        add_to_run(folder, stage)
    for path in paths:
        say(str(folder / path.name))
    if animate is not None:
        if len(sources) > 1:
            note(f"note: the animation shows only {sources[0]}")
        say(str(write_animation(trajectories[0], animate)))
    if show and not show_figures(trajectories, display):
        note("warning: Cannot open windows: there is no display, or no toolkit such as Tk or Qt.")


def _read_all(sources: Sequence[Path], reading: Reading) -> list[Trajectory]:
    """Those that share a name, such as two runs of one scenario, are named by their paths."""
    trajectories = []
    for source in sources:
        as_written = len(sources) > 1 and _run_folder(source) is not None
        trajectories.append(read(source) if as_written else read(source, reading))
        warn_if_unfinished(source, trajectories[-1])
    names = Counter(one.name for one in trajectories)
    paths = [source.resolve().parts for source in sources]
    while len({path[0] for path in paths}) == 1 and min(map(len, paths)) > 1:
        paths = [path[1:] for path in paths]
    return [
        one if names[one.name] == 1 else replace(one, name="/".join(path))
        for one, path in zip(trajectories, paths, strict=True)
    ]


def _run_folder(source: Path) -> Path | None:
    """The folder of the run that `source` is, or is the trajectory of."""
    from attsim.results.contents import run_summary

    if source.is_dir():
        return source if run_summary(source) else None
    ours = run_summary(source.parent).get("trajectory_file") == source.name
    return source.parent if ours else None


def _default_folder(sources: Sequence[Path]) -> Path:
    from attsim.results.folder import default_folder

    if len(sources) > 1:
        return default_folder("overlay-plots")
    return _run_folder(sources[0]) or default_folder(f"{sources[0].stem}-plots")
