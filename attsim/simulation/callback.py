"""Calls a Python function from compiled code."""

from __future__ import annotations

import ctypes
import signal
import threading
from collections.abc import Callable
from typing import Any

from attsim.engine.interrupts import raise_if_cancelled
from attsim.models.craft import Craft

_CODE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.POINTER(ctypes.c_double), ctypes.c_int64)


class Callback:
    """An exception cannot cross compiled code, so it waits until the engine has returned."""

    def __init__(self, function: Callable[[list[float]], list[float]]) -> None:
        self._function = function
        self._error: BaseException | None = None
        self._is_inside = False
        self._code = _CODE(self._call)
        self.address = ctypes.cast(self._code, ctypes.c_void_p).value

    def _call(self, memory: Any, count: int) -> int:
        try:
            try:
                self._is_inside = True
                raise_if_cancelled()
                for index, value in enumerate(
                    () if self._error else self._function(memory[:count])
                ):
                    memory[count + index] = value
            finally:
                self._is_inside = False
        except BaseException as error:
            self._error = self._error or error
        return 0

    def during(self, advance: Callable[[], None]) -> None:
        """Calls `advance`, which runs the engine, and then raises what the function has raised.

        The signal handlers are wrapped meanwhile. A Ctrl-C that arrived just as `_call` began,
        before its `try`, would otherwise be swallowed by ctypes.
        """
        is_main = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
        handlers = {n: handler for n in numbers if callable(handler := signal.getsignal(n))}

        def keep(number: int, frame: Any) -> None:
            try:
                handlers[signal.Signals(number)](number, frame)
            except BaseException as error:
                self._error = error
                if self._is_inside:
                    raise

        try:
            for number in handlers:
                signal.signal(number, keep)
            advance()
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        if self._error:
            raise self._error


def callback_of(craft: Craft) -> Callback | None:
    return Callback(craft.called_back) if craft.called_back else None
