"""Keeps what a Fortran library prints from the user's terminal."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType

from attsim.forking import fork_safe_lock

_STANDARD_OUTPUT = 1
_lock = fork_safe_lock()


@contextmanager
def silenced(extension: ModuleType) -> Iterator[None]:
    """Fortran writes to the process's own output, so that is turned aside, for all threads.

    Use it only round short calls that may print.
    """
    with _lock, open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        try:
            kept = os.dup(_STANDARD_OUTPUT)
        except OSError:  # the process has no output
            yield
            return
        try:
            os.dup2(nowhere.fileno(), _STANDARD_OUTPUT)
            yield
        finally:
            # Toward a file, GNU Fortran holds its lines back until the process ends.
            with suppress(AttributeError, OSError):
                ctypes.CDLL(extension.__file__)._gfortran_flush_i4(None)
            os.dup2(kept, _STANDARD_OUTPUT)
            os.close(kept)
