"""Finished chunks on disk, so that an interrupted campaign can go on.

Each campaign has a folder of its own under `ensemble-chunks/`, named by its fingerprint. Starting
another one in the same place therefore loses nothing.
"""

from __future__ import annotations

import json
import logging
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from attsim.ensemble.chunk import Chunk, Histories
from attsim.ensemble.concerns import Concern
from attsim.ensemble.fingerprint import digest
from attsim.files import atomic_write

FOLDER = "ensemble-chunks"
FORMAT_VERSION = 1
_MANIFEST = "campaign.json"
_CHUNKS = "members-*.npz"

log = logging.getLogger("attsim")


class ChunkStore:
    def __init__(self, output: Path, fingerprint: Mapping[str, str]) -> None:
        self._fingerprint = dict(fingerprint)
        self.folder = output / FOLDER / digest(json.dumps([FORMAT_VERSION, self._fingerprint]))

    def exists(self) -> bool:
        return (self.folder / _MANIFEST).is_file()

    def is_empty(self) -> bool:
        return not any(self.folder.glob(_CHUNKS))

    def create(self) -> None:
        manifest = {"format_version": FORMAT_VERSION, "fingerprint": self._fingerprint}
        with atomic_write(self.folder / _MANIFEST) as temporary:
            temporary.write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")

    def save(self, chunk: Chunk) -> None:
        name = f"members-{chunk.members[0]:09d}-{chunk.members[-1]:09d}.npz"
        with atomic_write(self.folder / name) as temporary, temporary.open("wb") as file:
            np.savez(file, **_arrays(chunk, self.folder.name))

    def load(self) -> Iterator[Chunk]:
        """Every chunk that can be read. A damaged one is left out, and so runs again."""
        for path in sorted(self.folder.glob(_CHUNKS)):
            try:
                chunk = read_chunk(path, self.folder.name)
            except Exception as error:  # damage shows as anything that zipfile or NumPy can raise
                log.warning("%s is damaged (%s). Its members will run again.", path, error)
            else:
                yield chunk

    def remove(self) -> None:
        """Delete what this store wrote, and its folders if that leaves them empty."""
        with suppress(OSError):
            for pattern in (_CHUNKS, ".*.partial", _MANIFEST):
                for path in self.folder.glob(pattern):
                    path.unlink()
            self.folder.rmdir()
            self.folder.parent.rmdir()


def unfinished_campaigns(output: Path) -> dict[Path, dict[str, str]]:
    """The folders of saved chunks in an output folder, with their fingerprints."""
    found = {}
    for path in sorted((output / FOLDER).glob(f"*/{_MANIFEST}")):
        with suppress(OSError, ValueError, LookupError, TypeError):
            found[path.parent] = dict(json.loads(path.read_bytes())["fingerprint"])
    return found


def read_chunk(path: Path, campaign: str) -> Chunk:
    if not zipfile.is_zipfile(path):
        raise ValueError("it is cut short, or is not an NPZ file")
    with np.load(path, allow_pickle=False) as archive:
        arrays = dict(archive)
    header = json.loads(arrays["header"].tobytes())
    if (header["format_version"], header["campaign"]) != (FORMAT_VERSION, campaign):
        raise ValueError("it belongs to another campaign")
    return Chunk(
        range(header["start"], header["stop"]),
        arrays["final"],
        _group(arrays, "metrics"),
        dict(header["failures"]),
        [Histories(**_group(arrays, f"histories{k}")) for k in range(header["histories"])],
        _group(arrays, "extremes"),
        concerns=[
            Concern(kind, sentence, arrays[f"warnings.{k}"])
            for k, (kind, sentence) in enumerate(header.get("warnings", ()))
        ],
    )


def _arrays(chunk: Chunk, campaign: str) -> dict[str, Any]:
    header = {
        "format_version": FORMAT_VERSION,
        "campaign": campaign,
        "start": chunk.members.start,
        "stop": chunk.members.stop,
        "histories": len(chunk.histories),
        "failures": list(chunk.failures.items()),
        "warnings": [[concern.kind, concern.sentence] for concern in chunk.concerns],
    }
    groups = {"metrics": chunk.metrics, "extremes": chunk.extremes}
    groups["warnings"] = {str(k): concern.members for k, concern in enumerate(chunk.concerns)}
    groups |= {f"histories{k}": vars(histories) for k, histories in enumerate(chunk.histories)}
    return {
        "header": np.frombuffer(json.dumps(header).encode(), dtype=np.uint8),
        "final": chunk.final,
        **{
            f"{group}.{name}": values
            for group, arrays in groups.items()
            for name, values in arrays.items()
            if values is not None
        },
    }


def _group(arrays: Mapping[str, np.ndarray], group: str) -> dict[str, np.ndarray]:
    prefix = f"{group}."
    return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
