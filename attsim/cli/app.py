"""The commands, and the exit status for each way in which one can end."""

from __future__ import annotations

import functools
import signal
from collections.abc import Callable
from typing import Annotated, Any

import typer

from attsim._version import __version__
from attsim.cli import status
from attsim.cli.check import check_command
from attsim.cli.compare import compare_command
from attsim.cli.convert import convert_command
from attsim.cli.drift import ListsCommand, drift_command
from attsim.cli.ensemble import ensemble_command
from attsim.cli.fit import fit_command
from attsim.cli.linearize import linearize_command
from attsim.cli.plot import plot_command
from attsim.cli.run import run_command
from attsim.cli.scenarios import new_command, schema_command, validate_command
from attsim.cli.terminal import messages_shown, note, say
from attsim.cli.tune import tune_command
from attsim.errors import InputError, SimulationError
from attsim.signals import stops_handled_by

COMMANDS: dict[str, Callable[..., None]] = {
    "new": new_command,
    "run": run_command,
    "plot": plot_command,
    "drift": drift_command,
    "ensemble": ensemble_command,
    "compare": compare_command,
    "check": check_command,
    "fit": fit_command,
    "linearize": linearize_command,
    "tune": tune_command,
    "convert": convert_command,
    "validate": validate_command,
    "schema": schema_command,
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"attsim {__version__}")
        raise typer.Exit


@app.callback()
def _attsim(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate the attitude of a rigid body, and learn how far to trust the answer.

    \b
    Examples:
      attsim new tumble          copy an example to tumble.yaml
      attsim run tumble.yaml     simulate it; then open outputs/tumble/report.html
      attsim run --help          the options of a command

    \b
    Exit status: 0 success, 1 a comparison failed, 2 bad input or usage,
    3 the simulation failed.
    """


class _Stopped(KeyboardInterrupt):
    """Ctrl-C, or another signal that asks for the same orderly stop."""


def _stop(number: int, frame: object) -> None:
    raise _Stopped(number)


def _with_status(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        try:
            with stops_handled_by(_stop), messages_shown():
                command(*args, **kwargs)
        except BrokenPipeError:
            raise  # as after `| head`, which typer ends quietly
        except (InputError, SimulationError, OSError, MemoryError) as error:
            note(f"error: {_message(error)}")
            bad_input = isinstance(error, InputError | OSError)
            raise typer.Exit(status.BAD_INPUT if bad_input else status.RUN_FAILED) from None
        except KeyboardInterrupt as stop:
            note("Interrupted.")
            number = stop.args[0] if isinstance(stop, _Stopped) else signal.SIGINT
            raise typer.Exit(status.SIGNALLED + number) from None

    return guarded


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return "out of memory" if isinstance(error, MemoryError) else str(error)


for _name, _command in COMMANDS.items():
    app.command(_name, cls=ListsCommand if _name == "drift" else None)(_with_status(_command))
