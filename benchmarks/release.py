"""Earlier releases, from the repository's history. The first needs numba."""

import subprocess
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from zipfile import ZipFile

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "7d0aea4"
NAME = "0.1.0"
SECOND, SECOND_NAME = "390e26b", "0.2"


@cache
def _folder() -> TemporaryDirectory[str]:
    return TemporaryDirectory()


@cache
def tree(commit: str = RELEASE) -> Path:
    folder = Path(_folder().name, commit)
    archive = folder.with_suffix(".zip")
    subprocess.run(["git", "archive", "-o", archive, commit], cwd=ROOT, check=True)
    with ZipFile(archive) as files:
        files.extractall(folder)
    return folder


@cache
def package() -> ModuleType:
    """Under another name, so that it can take turns with today's in one process."""
    for source in (tree() / "attsim").rglob("*.py"):
        target = Path(_folder().name, "attsim_first", source.relative_to(tree() / "attsim"))
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(source.read_text(encoding="utf-8").replace("attsim", "attsim_first"))
    sys.path.append(_folder().name)
    return import_module("attsim_first")
