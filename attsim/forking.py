"""Keeps a forked child from inheriting a lock that another thread holds.

Only the thread that forks lives on in the child, so such a lock would never be released. A fork
therefore waits until no other thread holds one of ours, or is importing a module on our behalf:
each module has a lock while it is imported, and attsim imports most of them on first use.
"""

import os
import sys
import time
from _thread import RLock, get_ident  # `threading` would slow `import attsim`
from types import FrameType
from weakref import ref

_RETRY_SECONDS = 0.01
_MOST_SECONDS_FOR_IMPORTS = 10.0  # an import may itself be waiting for the thread that forks

_locks: set[ref[RLock]] = set()
_taken_by: dict[int, list[RLock]] = {}  # by the thread that is forking


def fork_safe_lock() -> RLock:
    """A reentrant lock that forks wait for, so what it guards is never copied half done."""
    lock = RLock()
    _locks.add(ref(lock, _locks.discard))
    return lock


def _wait_for_other_threads() -> None:
    """It takes all the locks or none, so the order in which others nest them does not matter."""
    taken = _taken_by[get_ident()] = []
    deadline = time.monotonic() + _MOST_SECONDS_FOR_IMPORTS
    while not (_take_all(taken) and (time.monotonic() > deadline or not _another_imports())):
        _release(taken)
        time.sleep(_RETRY_SECONDS)


def _take_all(taken: list[RLock]) -> bool:
    for reference in _locks.copy():
        if (lock := reference()) is not None:
            if not lock.acquire(blocking=False):
                return False
            taken.append(lock)
    return True


def _release(taken: list[RLock]) -> None:
    while taken:
        taken.pop().release()


def _another_imports() -> bool:
    frames = sys._current_frames()
    del frames[get_ident()]
    return any(map(_imports_for_us, frames.values()))


def _imports_for_us(frame: FrameType | None) -> bool:
    packages = set()
    while frame is not None:
        packages.add(str(frame.f_globals.get("__name__")).partition(".")[0])
        frame = frame.f_back
    return {"attsim", "importlib"} <= packages


def _go_on_in_child() -> None:
    for lock in _taken_by.pop(get_ident(), []):
        lock._at_fork_reinit()  # type: ignore[attr-defined]
    _taken_by.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_wait_for_other_threads,
        after_in_parent=lambda: _release(_taken_by.pop(get_ident(), [])),
        after_in_child=_go_on_in_child,
    )
