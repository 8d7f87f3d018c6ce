"""Every example in the README and the manual runs, a page at a time, in a folder of its own."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import attsim
from attsim.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
DEFAULTS = {"body": "{inertia: [2, 3, 4]}", "time": "{duration: 1}"}

each_page = pytest.mark.parametrize("page", PAGES, ids=[page.stem for page in PAGES])


def load_scenario(text):
    """A block that starts with `# NAME.yaml` is a whole scenario. Any other is part of one."""
    named = re.match(r"# (\S+\.yaml)\n", text)
    if not named:
        absent = [key for key in DEFAULTS if not re.search(f"^{key}:", text, re.MULTILINE)]
        text += "".join(f"{key}: {DEFAULTS[key]}\n" for key in absent)
    file = Path(named[1] if named else "part.yaml")
    file.write_text(text, encoding="utf-8")
    attsim.load(file)


def run_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        if line.startswith("attsim "):
            assert main(shlex.split(line.partition(" > ")[0], comments=True)[1:]) == 0, line


@each_page
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for language, text in FENCE.findall(page.read_text(encoding="utf-8")):
        assert language in ("python", "yaml", "sh", "text", "console", "json", "csv"), text
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "yaml":
            load_scenario(text)
        elif language == "sh":
            run_commands(text)


def headings(page):
    titles = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@each_page
def test_links_lead_somewhere(page):
    text = FENCE.sub("", page.read_text(encoding="utf-8"))
    for file, heading in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not heading or heading in headings(target), f"{file}#{heading}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in readme] == []
