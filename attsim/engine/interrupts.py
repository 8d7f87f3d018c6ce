"""How compiled code hears of Ctrl-C, and how one thread stops the work of another.

Python runs a signal's handler only between its own instructions, so a kernel has to ask for that,
as a C extension does. Every loop that can last calls `must_stop` at each turn. It changes no number
of the motion, so results do not depend on the clock. If a handler raises, the exception is put
aside, the kernel returns, and `Listener.raise_cause` raises it.
"""

import ctypes
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, NoReturn, TypeVar

import numpy as np

from attsim.engine.kernel_language import Code, Floats, Struct, address, call

Result = TypeVar("Result")

_SECONDS_BETWEEN_CHECKS = 0.1  # a check may have to wait for the GIL
# Reading the clock costs as much as a cheap step. It is read this seldom while turns are brief.
_MOST_TURNS_UNTIMED, _BRIEF_SECONDS = 32, 1e-4
_TIME_UTC = 1  # for C's timespec_get


class Timespec(Struct):
    seconds: int
    nanoseconds: int


class Attention(Struct):
    """What the kernels that run on one thread share. The code is that of C and of Python."""

    is_stopped: int
    turns_left: int
    turns_untimed: int
    time: Timespec
    timed_at: float
    checked_at: float
    error_type: Annotated[Floats, 1]  # these three hold addresses of Python's objects
    error: Annotated[Floats, 1]
    traceback: Annotated[Floats, 1]
    timespec_get: Code
    take_gil: Code
    run_handlers: Code
    fetch_error: Code
    release_gil: Code


def must_stop(attention: Attention) -> bool:
    """For kernels. Once true it stays so, until Python has raised the cause."""
    attention.turns_left -= 1
    if attention.turns_left > 0:
        return False
    if not attention.is_stopped:
        _read_clock(attention)
    if attention.is_stopped:
        return True
    attention.turns_left = attention.turns_untimed
    return False


def _read_clock(attention: Attention) -> None:
    call(attention.timespec_get, attention.time, _TIME_UTC)
    now = attention.time.seconds + 1e-9 * attention.time.nanoseconds
    more = min(2 * attention.turns_untimed, _MOST_TURNS_UNTIMED)
    attention.turns_untimed = more if now - attention.timed_at < _BRIEF_SECONDS else 1
    attention.timed_at = now
    if abs(now - attention.checked_at) >= _SECONDS_BETWEEN_CHECKS:  # the clock may be set back
        attention.checked_at = now
        _run_signal_handlers(attention)


def _run_signal_handlers(attention: Attention) -> None:
    gil = call(attention.take_gil)
    if call(attention.run_handlers) & 1:  # it returns 0 or -1, in fewer bits than a kernel reads
        call(attention.fetch_error, attention.error_type, attention.error, attention.traceback)
        attention.is_stopped = 1
    call(attention.release_gil, gil)


class Cancelled(BaseException):
    """Ends a `Worker` whose result is no longer wanted."""


class Listener:
    """Python's side of one thread's `Attention`. `words[0]` is its `is_stopped`."""

    def __init__(self) -> None:
        self._attention = attention = np.zeros(1, Attention.dtype)
        self.address, self.words = address(attention), attention.view(np.int64).data
        self.is_cancelled = False
        attention["turns_untimed"] = 1
        for name, function in _FUNCTIONS.items():
            attention[name] = ctypes.cast(function, ctypes.c_void_p).value

    def cancel(self) -> None:
        self.is_cancelled = True
        self._attention["is_stopped"] = 1

    def raise_cause(self) -> NoReturn:
        """Raises what has set `is_stopped`: a signal handler's exception, or `Cancelled`.

        The first is raised once. A cancellation lasts.
        """
        if not self.is_cancelled:
            parts = [self._attention[name] for name in ("error_type", "error", "traceback")]
            self._attention["is_stopped"] = 0
            _restore_error(*(part.view(np.int64).item() for part in parts))  # ctypes then raises it
        raise Cancelled


_restore_error = ctypes.PYFUNCTYPE(None, *[ctypes.c_void_p] * 3)(
    ("PyErr_Restore", ctypes.pythonapi)
)
_FUNCTIONS = {
    "timespec_get": (
        ctypes.CDLL("ucrtbase")["_timespec64_get"]
        if sys.platform == "win32"
        else ctypes.CDLL(None)["timespec_get"]
    ),
    "take_gil": ctypes.pythonapi["PyGILState_Ensure"],
    "run_handlers": ctypes.pythonapi["PyErr_CheckSignals"],
    "fetch_error": ctypes.pythonapi["PyErr_Fetch"],
    "release_gil": ctypes.pythonapi["PyGILState_Release"],
}


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.listener = Listener()


this_thread = _ThisThread()


def raise_if_cancelled() -> None:
    """For Python code that a `Worker` may spend long in."""
    if this_thread.listener.is_cancelled:
        raise Cancelled


class Worker(threading.Thread):
    """A thread whose kernels and compiles can be stopped. Signals reach only the main thread."""

    def __init__(self, work: Callable[[], object], name: str) -> None:
        super().__init__(name=name, daemon=True)
        self._work, self._listener = work, Listener()

    def run(self) -> None:
        this_thread.listener = self._listener
        with suppress(Cancelled):
            self._work()

    def cancel(self) -> None:
        """Raises `Cancelled` in the thread, within moments. It does not wait for that."""
        self._listener.cancel()


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """For tidying up after a request to stop. None if the work takes longer, and is cancelled."""
    from concurrent.futures import Future

    outcome: Future[Result] = Future()

    def serve() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    worker = Worker(serve, "attsim-tidying")
    try:
        worker.start()
        worker.join(seconds)
        return outcome.result() if outcome.done() else None
    finally:
        worker.cancel()
