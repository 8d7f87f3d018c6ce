"""The command line. Each command imports what it needs only when it runs."""

import gc
import os
import signal
from collections.abc import Sequence

from attsim.cli import status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. With no arguments it is the whole process."""
    if arguments is None:
        _start_quickly()
    try:
        from attsim.cli.app import app

        app(args=arguments, prog_name="attsim", obj={"may_fork": arguments is None})
    except SystemExit as done:
        return int(done.code or 0)
    except KeyboardInterrupt:  # before the command had begun
        return status.SIGNALLED + signal.SIGINT
    finally:
        if arguments is None:
            gc.freeze()  # spares the collections at exit
    return status.SUCCESS


def _start_quickly() -> None:
    """A short run is nearly all imports, which make much that lasts and little garbage."""
    gc.set_threshold(200_000)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # the search reads every package
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are too small to share out
