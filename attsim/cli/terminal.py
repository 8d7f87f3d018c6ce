"""Results go to stdout; messages and progress to stderr. All of it is plain text, never markup."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from threading import Event, Thread
from time import monotonic
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.progress import Progress

BAR_DELAY = 0.5  # Seconds. Quicker work gets no bar, and is spared the import of rich.
LOG_INTERVAL = 10.0  # Seconds between lines of progress where stderr is a file or a pipe.
_CLOCK_TICK = 0.1  # Seconds

# A name or description from a file must not be able to move the cursor or recolour the screen.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "") -> None:
    """Print a result."""
    _write(sys.stdout, text)


def note(text: str) -> None:
    """Print a message."""
    _write(sys.stderr, text)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns. The header may be empty."""
    lines = [[str(cell) for cell in row] for row in (header, *rows) if row]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(map(str.ljust, line, widths)).rstrip())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Give `update(fraction)`, which shows how far the work is and the time left."""
    progress = _Progress(_CONTROL.sub("?", label))
    try:
        yield progress.update
    finally:
        progress.close()


@contextmanager
def messages_shown() -> Iterator[None]:
    """Print what the library logs. On a terminal, a clock runs while it compiles."""
    import logging

    class Printer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            with suppress(OSError):
                note(record.getMessage())
                if record.getMessage().startswith("Compiling") and sys.stderr.isatty():
                    _clock.start("compiling")

    logger, printer = logging.getLogger("attsim"), Printer()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(printer)
    try:
        yield
    finally:
        logger.removeHandler(printer)
        logger.setLevel(level)
        _clock.stop()


class _Clock:
    """For work that cannot say how far it is. Any other output or progress ends it."""

    def __init__(self) -> None:
        self._running: tuple[Thread, Event] | None = None

    def start(self, label: str) -> None:
        stopped = Event()
        thread = Thread(target=self._tick, args=(label, stopped), daemon=True)
        self._running = thread, stopped
        thread.start()

    def stop(self) -> None:
        running, self._running = self._running, None
        if running is not None:
            running[1].set()
            running[0].join()

    def _tick(self, label: str, stopped: Event) -> None:
        started, line = monotonic(), ""
        with suppress(OSError):
            while not stopped.wait(_CLOCK_TICK):
                line = f"{label}: {monotonic() - started:.1f} s"
                print(f"\r{line}", end="", file=sys.stderr, flush=True)
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)


_clock = _Clock()


class _Progress:
    def __init__(self, label: str) -> None:
        self._label = label
        self._first: tuple[float, float] | None = None
        self._logged = 0.0
        self._bar: Progress | None = None

    def update(self, fraction: float) -> None:
        _clock.stop()
        now = monotonic()
        # The clock starts at the first report, so that compiling does not count towards the pace.
        self._first = self._first or (now, fraction)
        elapsed, done = now - self._first[0], fraction - self._first[1]
        if self._bar is None and (elapsed < BAR_DELAY or fraction >= 1):
            return
        if sys.stderr.isatty():
            self._bar = self._bar or _started_bar(self._label)
            self._bar.update(self._bar.task_ids[0], completed=fraction)
        elif elapsed - self._logged >= LOG_INTERVAL and done > 0:
            self._logged = elapsed
            note(f"{self._label}: {fraction:.0%}, {elapsed * (1 - fraction) / done:.0f} s left")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()


def _started_bar(label: str) -> Progress:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task(label, total=1.0)
    bar.start()
    return bar


def _write(stream: TextIO, text: str) -> None:
    _clock.stop()
    encoding = stream.encoding or "utf-8"
    printable = _CONTROL.sub("?", text).encode(encoding, "backslashreplace").decode(encoding)
    print(printable, file=stream, flush=True)
