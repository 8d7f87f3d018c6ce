"""Brings docs/, the README and CONTRIBUTING.md into one folder, and mends their links."""

import posixpath
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# The name in the site of each page that lies outside docs/.
OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "LICENSE": "licence.md"}
LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#\s]+(?=[^)\s]*\))")


def written_pages() -> dict[str, str | bytes]:
    """The pages and their pictures, by their names in the site."""
    docs = ROOT / "docs"
    sources = {ROOT / source: name for source, name in OUTSIDE.items()}
    sources |= {
        path: path.relative_to(docs).as_posix() for path in docs.rglob("*") if path.is_file()
    }
    return {
        name: _page(path) if name.endswith(".md") else path.read_bytes()
        for path, name in sources.items()
    }


def _page(source: Path) -> str:
    """Links are written to work in the repository, where the pages lie in two folders."""
    folder = source.parent.relative_to(ROOT).as_posix()

    def in_site(link: re.Match[str]) -> str:
        if link[0].startswith("/"):
            raise SystemExit(f"{source}: the link {link[0]} must be relative")
        path = posixpath.normpath(posixpath.join(folder, link[0]))
        return OUTSIDE.get(path, path.removeprefix("docs/"))

    return LINK.sub(in_site, source.read_text(encoding="utf-8"))
