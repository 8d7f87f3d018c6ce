"""The recipes of docs/extending.md, followed to the letter in a copy of the package."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import attsim

BLOCK = re.compile(r"^```\w+\n# ([^\n]+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
TRY = """
import attsim, sys
for name in sys.argv[1:]:
    is_scenario = "body:" in open(name).read()
    print((attsim.simulate if is_scenario else attsim.read_trajectory)(name).w[-1, 2])
"""


def add_marked_lines(file, listing):
    lines, at = file.read_text(encoding="utf-8").splitlines(), 0
    for line in listing.splitlines():
        if line.startswith("+"):
            lines.insert(at, line[1:])
        at = lines.index(line[1:], at if line.startswith("+") else 0) + 1
    file.write_text("\n".join(lines) + "\n", encoding="utf-8")


def test_every_recipe_gives_what_it_says(root, tmp_path):
    shutil.copytree(Path(attsim.__file__).parent, tmp_path / "attsim")
    page, expected = (root / "docs" / "extending.md").read_text(encoding="utf-8"), {}
    for name, text in BLOCK.findall(page):
        if name == "try it":
            text, _, rate = text.partition("# wz ends at ")
            name = f"trial{len(expected)}.txt"
            expected[name] = float(rate)
        file = tmp_path / name
        add_marked_lines(file, text) if file.exists() else file.write_text(text, encoding="utf-8")
    assert len(expected) == page.count("\n## ")
    environment = {"PYTHONPATH": str(tmp_path), "ATTSIM_CACHE_DIR": str(tmp_path / "cache")}
    printed = subprocess.check_output(
        [sys.executable, "-c", TRY, *expected], cwd=tmp_path, env=os.environ | environment
    )
    assert list(map(float, printed.split())) == pytest.approx(list(expected.values()), abs=1e-10)
