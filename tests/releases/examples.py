"""Each release's own examples, and the scenarios in its docs, run on today's code.

They come from git's history, so no later edit can make them fit. `make releases` runs this file;
`make test` does not.
"""

import io
import json
import re
import runpy
import subprocess
import zipfile
from functools import cache
from pathlib import Path

import pytest
import yaml

import attsim
from attsim.cli import main
from attsim.ensemble.campaign import Campaign
from attsim.ensemble.released_fingerprints import differences_from

ROOT = Path(__file__).resolve().parents[2]
# The newest first, since what an older one shares with it runs only once.
RELEASES = {
    "0.2": "390e26b0f7d3dfc6fa16d27768ab8a39c36a1766",
    "0.1": "7d0aea49ef304c1287717cc98ed5c165df84b0b6",
}
YAML_BLOCK = re.compile(r"^```yaml\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# A block with no name in its first line is a part of a scenario, and may lack these.
REQUIRED = {"body": "{inertia: [2, 3, 4]}", "time": "{duration: 1}"}
MOST_RUNS = 8  # of an ensemble
SMALLEST_ENSEMBLE = {"ensemble": {"sweep": {"time.duration": [1]}}}


@cache
def archive_of(release):
    """None if the clone lacks the release."""
    command = [
        "git",
        "archive",
        "--format=zip",
        RELEASES[release],
        "README.md",
        "docs",
        "scenarios",
    ]
    try:
        done = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return zipfile.ZipFile(io.BytesIO(done.stdout))


def files(pattern):
    """(release, name, text) of each release's files with such a name."""
    for release in RELEASES:
        for name in archive.namelist() if (archive := archive_of(release)) else ():
            if re.fullmatch(pattern, name):
                yield release, name, archive.read(name).decode()


def blocks():
    for release, page, text in files(r".*\.md"):
        for number, block in enumerate(YAML_BLOCK.findall(text), 1):
            yield release, f"{page} block {number}", block


def each_distinct(cases, meaning=str):
    distinct = {}
    for release, name, text in cases:
        case = pytest.param(release, name, text, id=f"{release} {name}")
        distinct.setdefault(meaning(text), case)
    return pytest.mark.parametrize(("release", "name", "text"), distinct.values())


def without_comments(text):
    return repr(yaml.safe_load(text))


@pytest.fixture(scope="session")
def trees(tmp_path_factory):
    folders = {release: tmp_path_factory.mktemp(release) for release in RELEASES}
    for release in filter(archive_of, RELEASES):
        archive_of(release).extractall(folders[release])
    return folders


@pytest.fixture
def in_its_tree(trees, release, monkeypatch):
    monkeypatch.chdir(trees[release])


def run_its_ensemble(file):
    if spec := attsim.load(file).ensemble:
        fewer = {} if spec.table else {"ensemble.runs": min(spec.runs, MOST_RUNS)}
        assert attsim.simulate_ensemble(attsim.load(file, fewer)).ok.any()


@pytest.mark.parametrize("release", RELEASES)
def test_the_clone_has_the_release(release):
    if not archive_of(release):
        command = ["git", "rev-parse", "--is-shallow-repository"]
        is_whole = subprocess.run(command, cwd=ROOT, capture_output=True).stdout.strip() == b"false"
        assert not is_whole, f"this history has no commit {RELEASES[release]}"
        pytest.skip(f"release {release} needs the whole history: `git fetch --unshallow`")


@each_distinct(files(r"scenarios/\w+\.yaml"), without_comments)
def test_an_example_passes_its_own_reference(in_its_tree, release, name, text):
    assert main(["check", name]) == 0
    run_its_ensemble(name)


@each_distinct(files(r"scenarios/fitting/\w+\.yaml"))
def test_a_fit_converges(in_its_tree, release, name, text):
    assert main(["fit", name, "--no-plots"]) == 0


@each_distinct(files(r"scenarios/python/\w+\.py"))
def test_a_script_runs(in_its_tree, release, name, text, capsys):
    runpy.run_path(name, run_name="__main__")
    assert capsys.readouterr().out


@each_distinct(blocks(), without_comments)
def test_a_scenario_of_the_docs_runs(in_its_tree, release, name, text):
    if not re.match(r"# \S+\.yaml\n", text):
        absent = [key for key in REQUIRED if not re.search(f"^{key}:", text, re.MULTILINE)]
        text += "".join(f"{key}: {REQUIRED[key]}\n" for key in absent)
    Path("block.yaml").write_text(text, encoding="utf-8")
    assert attsim.simulate("block.yaml").summary["status"] == "ok"
    run_its_ensemble("block.yaml")


@pytest.mark.parametrize("release", list(filter(archive_of, RELEASES)))
def test_a_campaign_of_any_example_would_be_resumed(in_its_tree, release):
    file = ROOT / f"tests/samples/campaigns/{release}-examples.json"
    for name, saved in json.loads(file.read_text(encoding="utf-8")).items():
        campaign = Campaign.of(attsim.load(f"scenarios/{name}.yaml", SMALLEST_ENSEMBLE))
        assert differences_from(campaign, saved) == [], name
