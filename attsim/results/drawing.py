"""Drawing a run's figures and report, side by side where there are cores to spare.

Importing matplotlib takes about as long as loading and running a short scenario. So a command
forks its workers first, and they import while it simulates.
"""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from attsim.results.contents import REPORT

if TYPE_CHECKING:
    from attsim.trajectory import Trajectory

_MOST_WORKERS = 4  # With more, the slowest figure sets the time anyway.


def draw_run(trajectory: Trajectory, folder: Path, workers: Workers | None = None) -> None:
    """Write every figure and the report."""
    from attsim.views.report.pages import write_run_report

    write_report = partial(write_run_report, folder / REPORT, trajectory)
    if workers is not None:
        before = set(folder.iterdir())
        with suppress(EOFError, OSError):
            return workers.write_figures(trajectory, folder, meanwhile=write_report)
        # A worker has ended. If a fault was the cause, drawing here meets it and can report it.
        for file in set(folder.iterdir()) - before:
            file.unlink()
    from attsim.views.figures.run import write_figures

    write_figures([trajectory], folder)
    write_report()


@contextmanager
def started_workers(wanted: bool) -> Iterator[Workers | None]:
    """None where they would not help. Call it before the process has threads, as it forks."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
    if not wanted or cores < 2:
        yield None
    else:
        with closing(Workers(min(cores, _MOST_WORKERS))) as workers:
            try:
                yield workers
            except KeyboardInterrupt:
                workers.stop()
                raise


class Workers:
    """Processes that each wait for a figure to draw, and end when their pipe is closed."""

    def __init__(self, count: int) -> None:
        pairs = [Pipe() for _ in range(count)]
        self._pipes = [ours for ours, _ in pairs]
        self._first: int | None = None
        with suppress(OSError):  # With no room for a process, the pipes are found closed.
            self._first = os.fork()
        if self._first == 0:
            _close(self._pipes)
            _work([theirs for _, theirs in pairs])
        _close([theirs for _, theirs in pairs])

    def write_figures(
        self, trajectory: Trajectory, folder: Path, meanwhile: Callable[[], None]
    ) -> None:
        """However this ends, no worker is still writing afterwards."""
        from attsim.views.data.topics import FIGURES

        jobs, busy = list(FIGURES), list[Connection]()

        def give_job(pipe: Connection) -> None:
            if jobs:
                pipe.send(jobs.pop(0))
                busy.append(pipe)

        try:
            for pipe in self._pipes:
                pipe.send((trajectory, folder))
                give_job(pipe)
            meanwhile()
            while busy:
                ready = wait(busy)
                for pipe in [pipe for pipe in busy if pipe in ready]:
                    busy.remove(pipe)
                    pipe.recv()
                    give_job(pipe)
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt):
                self.stop()
            for pipe in busy:  # a worker that was killed has not waited for those that it forked
                with suppress(EOFError, OSError):
                    pipe.recv()
            self.close()
            raise

    def stop(self) -> None:
        """Cuts their work short, as a signal to this process alone has not reached them."""
        _terminate(self._first)

    def close(self) -> None:
        _close(self._pipes)
        if self._first is not None:
            with suppress(ChildProcessError):
                os.waitpid(self._first, 0)
            self._first = None


def _work(pipes: list[Connection]) -> NoReturn:
    """Import once, fork the next worker, and serve. Any fault or signal ends a worker silently."""
    following = None
    try:
        from attsim.views.figures.run import write_figures

        while len(pipes) > 1 and (following := os.fork()) == 0:
            pipes.pop(0).close()
        _close(pipes[1:])
        while True:
            job = pipes[0].recv()
            if not isinstance(job, str):
                trajectory, folder = job
                continue
            write_figures([trajectory], folder, stems=[job])
            pipes[0].send(job)
    except KeyboardInterrupt:
        _terminate(following)
    finally:
        with suppress(BaseException):
            _close(pipes)
            os.wait()
        os._exit(0)


def _terminate(worker: int | None) -> None:
    if worker:
        with suppress(ProcessLookupError):
            os.kill(worker, signal.SIGTERM)


def _close(pipes: Sequence[Connection]) -> None:
    for pipe in pipes:
        pipe.close()
