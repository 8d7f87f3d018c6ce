"""Every example in the README and the manual runs, a page at a time, in a folder of its own."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import attsim
from attsim.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
DEFAULTS = {"body": "{inertia: [2, 3, 4]}", "time": "{duration: 1}"}
GUIDE = ROOT / "docs" / "cubesat.md"  # Its own test runs it, and checks what it quotes.
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
ROUNDING = 2e-3  # Another processor may round the last printed digit the other way.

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


@pytest.mark.parametrize("page", [p for p in PAGES if p != GUIDE], ids=lambda page: page.stem)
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


def is_printed(quoted, output):
    """Whether the output has these words, in one piece, and nearly these numbers."""
    quoted, output = " ".join(quoted.split()), " ".join(output.split())
    pattern = f"({NUMBER.pattern})".join(map(re.escape, NUMBER.split(quoted)))
    wanted = pytest.approx(list(map(float, NUMBER.findall(quoted))), rel=ROUNDING, abs=0)
    return any(list(map(float, found.groups())) == wanted for found in re.finditer(pattern, output))


def test_the_guide_gets_the_figures_that_it_quotes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    outputs = []
    for language, text in FENCE.findall(GUIDE.read_text(encoding="utf-8")):
        if language == "yaml":
            load_scenario(text)
        elif language == "sh":
            run_commands(text)
            outputs.append("".join(capsys.readouterr()))
        else:
            missing = [line for line in text.splitlines() if not is_printed(line, outputs[-1])]
            assert not missing, outputs[-1]
    assert "varies along the orbit" in outputs[3]

    mission = attsim.read_trajectory("outputs/cubesat_mission")
    assert mission.summary["warnings"] == []
    # The star tracker is blind for most of the day, and sees for most of the night.
    mode, sees = mission.columns["mode"], mission.columns["attitude_valid"]
    assert sees[mode == 2].mean() < 0.5 < sees[mode == 3].mean()

    members = np.genfromtxt("outputs/campaign-ensemble/members.csv", delimiter=",", names=True)
    dusk, dawn = mission.t[np.flatnonzero(np.diff(mission.columns["sunlight"] > 0.5))[:2]]
    early, late = members["on_the_sun"] < dusk, members["on_the_sun"] > dawn
    assert early.any() and late.any() and (early | late).all()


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
