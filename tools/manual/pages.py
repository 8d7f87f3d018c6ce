"""A MkDocs hook that brings the README and CONTRIBUTING.md into the site, and mends links."""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
# The name in the site of each page that lies outside docs/.
OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "LICENSE": "licence.md"}
LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#\s]+(?=[^)\s]*\))")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, name in OUTSIDE.items():
        files.append(File.generated(config, name, abs_src_path=str(ROOT / source)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Links are written to work in the repository, where the pages lie in two folders."""
    folder = "" if page.file.src_uri in OUTSIDE.values() else "docs"

    def in_site(link: re.Match[str]) -> str:
        path = posixpath.normpath(posixpath.join(folder, link[0]))
        return OUTSIDE.get(path, path.removeprefix("docs/"))

    return LINK.sub(in_site, markdown)
