"""What the terminal shows, and when."""

import io
import logging
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from attsim import simulate
from attsim.cli import terminal
from attsim.cli.run_summary import RunPrinter

# A run with workers, however many cores there are. The patch reaches them through the fork.
FORKING = """
import os, sys
import attsim.cli, attsim.views.figures.run as figures

os.sched_getaffinity = lambda process: {0, 1}
main = os.getpid()

def write_figures(trajectories, folder, stems=("here",)):
    (folder / f"{stems[0]}.png").write_text(str(os.getpid() == main))
    if stems == ["rates"] and "doomed" in sys.argv:
        os._exit(9)

figures.write_figures = write_figures
sys.exit(attsim.cli.main())
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")


def figures_in(folder):
    return {path.stem: path.read_text() for path in Path(folder).glob("*.png")}


def test_the_verdict_is_out_before_anything_is_drawn(attsim, scenario, capsys, monkeypatch):
    early = []
    monkeypatch.setattr(
        "attsim.results.run.draw_run", lambda *given: early.append(capsys.readouterr().out)
    )
    late = attsim("run", scenario()).out
    assert "2 s simulated" in early[0] and "Numerical error" in early[0]
    assert late.split()[0] == "Files"


@on_linux
def test_workers_draw_each_figure_and_a_reader_that_leaves_costs_no_file(scenario, summary):
    reading, writing = os.pipe()
    os.close(reading)
    subprocess.run([sys.executable, "-c", FORKING, "run", scenario(), "-o", "out"], stdout=writing)
    os.close(writing)
    assert {"rates": "False", "polhode": "False"}.items() <= figures_in("out").items()
    assert summary("out")["status"] == "ok" and "report.html" in summary("out")["files"]


@on_linux
def test_the_figures_of_a_worker_that_dies_are_drawn_again(scenario):
    subprocess.run([sys.executable, "-c", FORKING, "run", scenario(), "-o", "doomed"], check=True)
    assert figures_in("doomed") == {"here": "True"}


def test_the_budget_the_notes_and_any_figure_of_control_are_printed(scenario, capsys):
    sources = {
        "light": {"peak": 2e-9, "rms": 1e-9, "momentum_per_orbit": 3e-6},
        "drag": {"peak": 5e-7, "rms": 4e-7, "momentum_per_orbit": 6e-4},
    }
    added = {
        "reference": None,
        "torque_budget": {"period": 5600.0, "sources": sources},
        "control": {"time_command_unmet": 2.5, "handovers": [], "fuel_left": 0.25, "absent": None},
        "notes": ["The method moved to radau."],
    }
    RunPrinter().verdict({**simulate(scenario()).summary, **added})
    out, err = capsys.readouterr()
    assert " ".join(out.split()).endswith(
        "Command unmet for 2.5 s Handovers at none Fuel left 0.25 "
        "Torque budget, with an orbit of 5600 s: Source Peak (N m) RMS (N m) Momentum per orbit "
        "(N m s) drag 5.00e-07 4.00e-07 6.00e-04 light 2.00e-09 1.00e-09 3.00e-06"
    )
    assert err == "note: The method moved to radau.\n"


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_clock_runs_on_a_terminal_while_the_engine_compiles(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    with terminal.messages_shown():
        logging.getLogger("attsim").info("Compiling the engine.")
        deadline = time.monotonic() + 20
        while is_terminal and " s" not in screen.getvalue() and time.monotonic() < deadline:
            time.sleep(0.02)
        terminal.note("Done.")
    first, rest = screen.getvalue().split("\n", 1)
    assert first == "Compiling the engine." and rest.split("\r")[-1] == "Done.\n"
    assert ("compiling: " in rest) == is_terminal
