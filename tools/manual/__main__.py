"""Builds the manual: gathers its pages in one folder, and has Zensical make the site from that."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import yaml

from tools.manual.gallery import gallery
from tools.manual.pages import ROOT, written_pages
from tools.manual.reference import reference

CONFIGURATION = ROOT / "mkdocs.yml"


def pages_in(nav: Any) -> Iterator[str]:
    if isinstance(nav, str):
        yield nav
    else:
        for entry in nav.values() if isinstance(nav, dict) else nav:
            yield from pages_in(entry)


def main() -> int:
    configuration = yaml.safe_load(CONFIGURATION.read_bytes())
    files = written_pages() | reference() | gallery()

    # Zensical checks links and anchors, but not that the menu has every page.
    pages = {name for name in files if name.endswith(".md")}
    if unmatched := pages ^ set(pages_in(configuration["nav"])):
        sys.exit(f"the pages and the `nav` of mkdocs.yml differ in: {', '.join(sorted(unmatched))}")

    folder = ROOT / configuration["docs_dir"]
    shutil.rmtree(folder, ignore_errors=True)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    command = [sys.executable, "-m", "zensical", "build", "--strict", "--clean"]
    return subprocess.run(command, cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main())
