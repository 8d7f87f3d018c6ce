"""Says that equations are being compiled, once that has taken long enough to wonder about."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

PATIENCE_SECONDS = 2.0
_PAUSE_SECONDS = 2.0  # compiles that follow each other more closely are one wait to the user


class Notice:
    """Equations are compiled a routine at a time, and their times add up. Use one thread."""

    def __init__(self) -> None:
        self._spent, self._ended_at, self._is_given = 0.0, -math.inf, False

    @contextmanager
    def while_compiling(self) -> Iterator[None]:
        began = monotonic()
        if began - self._ended_at > _PAUSE_SECONDS:
            self._spent, self._is_given = 0.0, False
        timer = threading.Timer(PATIENCE_SECONDS - self._spent, self._give)
        timer.daemon = True
        try:
            timer.start()
            yield
        finally:
            timer.cancel()
            if timer.is_alive():
                timer.join()
            self._ended_at = monotonic()
            self._spent += self._ended_at - began

    def _give(self) -> None:
        if not self._is_given:
            self._is_given = True
            logging.getLogger("attsim").warning(
                "Compiling this scenario's equations. Large ones can take a minute, the first time."
            )
