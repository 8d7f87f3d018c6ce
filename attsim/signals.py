"""Holding back Ctrl-C for the moments in which stopping would tear a result or corrupt memory."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Deliver a request to stop only once the block is over."""
    received: list[int] = []
    try:
        with stops_handled_by(lambda number, _: received.append(number)):
            yield
    finally:
        if received:
            signal.raise_signal(received[0])


@contextmanager
def stops_handled_by(handler: Callable[..., object]) -> Iterator[None]:
    """Send every request to stop to `handler`, but for those that `nohup` or `&` has turned off."""
    before = {}
    if threading.current_thread() is threading.main_thread():
        for number in _STOPS:
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                before[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
