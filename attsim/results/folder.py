"""An output folder changes all at once, or not at all.

Files are written to a hidden staging folder inside it and then renamed into place. `summary.json`
(or `drift.json`, or `fit.json`) is the first to leave and the last to arrive, so a folder that has
one holds the result that it describes.
"""

from __future__ import annotations

import json
import math
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from attsim.errors import InputError
from attsim.signals import uninterrupted

SUMMARY, DRIFT, FIT = "summary.json", "drift.json", "fit.json"
TUNE = "tune.json"
LINEAR = "linear.json"
_STAGING_PREFIX = ".incomplete-"
_NAME_BYTES = 120
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(name: str) -> str:
    """A scenario's name as one component of a path, on any system."""
    kept = re.sub(r"[^\w .,+=@()-]+", "_", name).encode()[:_NAME_BYTES].decode(errors="ignore")
    kept = re.sub(r"\.{2,}", "_", kept).strip(" ._")
    return f"_{kept}" if _DEVICE.match(kept) else kept or "run"


def default_folder(name: str) -> Path:
    return Path("outputs") / safe_name(name)


def json_text(data: Any) -> str:
    """Strict JSON: NumPy values become plain ones, and NaN and infinity null."""
    return json.dumps(_plain(data), indent=2, allow_nan=False)


def write_json(path: Path, data: Any) -> None:
    path.write_text(json_text(data) + "\n", encoding="utf-8")


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Give a folder to write in. If the block succeeds, its files replace those of `folder`."""
    with staging(folder) as stage:
        yield stage
        publish(stage, folder)


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Give a folder to write in and then `publish`. What is left in it is deleted."""
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    work = _new_work_folder(folder)
    try:
        with (work / "lock").open("w") as lock:
            _try_lock(lock.fileno())
            (work / "new").mkdir()
            yield work / "new"
    except OSError as error:
        if error.filename is None or _STAGING_PREFIX in str(error.filename):
            error.filename = str(folder)  # the name that the user knows
        raise
    finally:
        with uninterrupted():
            half_published = (work / "journal").exists() and (work / "old").exists()
            if not half_published:
                shutil.rmtree(work, ignore_errors=True)
            with suppress(OSError):
                for path in created:
                    path.rmdir()  # only if nothing was published


def publish(
    stage: Path, folder: Path, *, stale: Collection[str] = (), keep_as: Mapping[str, str] = {}
) -> None:
    """Move the staged files into `folder`.

    The files named in `stale` are removed with those that are replaced, and those in `keep_as`
    are renamed instead.
    """
    files = sorted(
        (path.relative_to(stage) for path in stage.rglob("*") if not path.is_dir()),
        key=lambda name: (str(name) in (SUMMARY, DRIFT, FIT, TUNE, LINEAR), name),
    )
    for name in files:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder; move it, or write elsewhere with -o")
        _flush(stage / name)
    old = stage.parent / "old"
    leaving = [
        (folder / name, folder / keep_as[str(name)] if str(name) in keep_as else old / name)
        for name in dict.fromkeys([*reversed(files), *map(Path, stale)])
        if (folder / name).is_file() or (folder / name).is_symlink()
    ]
    _move_all(leaving + [(stage / name, folder / name) for name in files], stage.parent)


def _move_all(moves: list[tuple[Path, Path]], work: Path) -> None:
    """Make every move or none. After a kill, the next run undoes them from the journal."""
    journal = work / "journal"
    root = work.parent
    write_json(journal, [[os.path.relpath(path, root) for path in move] for move in moves])
    done = []
    with uninterrupted():
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
                done.append((source, target))
        except OSError:
            _undo(done)
            journal.unlink()
            raise
        journal.unlink()


def _undo(moves: list[tuple[Path, Path]]) -> None:
    for source, target in reversed(moves):
        if os.path.lexists(target) and not os.path.lexists(source):
            target.replace(source)


def _new_work_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for work in folder.glob(_STAGING_PREFIX + "*"):
            with suppress(OSError, ValueError):
                _clear_if_abandoned(work)
        return Path(tempfile.mkdtemp(prefix=_STAGING_PREFIX, dir=folder))
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(
            f"cannot write to {folder}: {cause}. Name another folder with -o"
        ) from None


def _clear_if_abandoned(work: Path) -> None:
    """Clean up after a killed process. One that is still running holds its lock."""
    if not (work / "new").is_dir():
        return
    with (work / "lock").open("r+") as lock:
        if not _try_lock(lock.fileno()):
            return
    with suppress(FileNotFoundError, json.JSONDecodeError):  # it had not begun to publish
        names = json.loads((work / "journal").read_text(encoding="utf-8"))
        moves = [(work.parent / source, work.parent / target) for source, target in names]
        root = work.parent.resolve()
        if all(path.parent.resolve().is_relative_to(root) for move in moves for path in move):
            _undo(moves)
    shutil.rmtree(work)


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _flush(path: Path) -> None:
    """Some file systems report a full disk only now, and a power cut must not empty the file."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
