"""Several runs that share some keys."""

import json
import runpy

import numpy as np
import pytest
import yaml

import attsim
from attsim.analysis.fit.fitting import Fitter
from attsim.analysis.fit.trials import Trials, for_many_runs
from attsim.cli import main

RATES = [(0.3, 0.2, 0.4), (-0.4, 0.1, 0.3), (0.1, 0.5, -0.2)]
MOMENTS, NOISE = (0.5, 0.75, 1.0), 2e-3


@pytest.fixture
def throws(motion, tmp_path, random):
    """Writes a file for each throw, and gives a scenario with an arc for each."""

    def write(inertias=(MOMENTS,) * 3, dampings=(0, 0, 0), **sections):
        arcs = []
        for rate, inertia, damping in zip(RATES, inertias, dampings, strict=True):
            t, _, w = motion(inertia, rate, 20, 3, torque=lambda t, q, w, c=damping: -c * w)
            file = tmp_path / f"throw{len(arcs)}.csv"
            rows = np.column_stack([t, random.normal(w, NOISE)])
            np.savetxt(file, rows, delimiter=",", header="t,wx,wy,wz", comments="")
            arcs.append({"reference.file": str(file)})
        fit = {"free": ["body.inertia"], "arcs": arcs} | sections.pop("fit", {})
        return {"body": {"inertia": [0.6, 0.7, 1]}, "time": {"duration": 20}, "fit": fit} | sections

    return write


def test_arcs_share_a_key_as_independent_fits_would(throws, assert_near):
    scenario = throws()
    fit = attsim.fit(scenario)
    assert_near(fit.inertia_ratios, MOMENTS[:2], 2e-3)
    assert list(fit.parameters) == ["body.inertia"]
    assert [len(fit.unobservable), fit.warnings, fit.rows] == [1, [], 3 * 61]
    for arc, rate in zip(fit.arcs, RATES, strict=True):
        assert list(arc["parameters"]) == ["initial.rate"]
        assert_near(arc["parameters"]["initial.rate"], rate, 2e-3)

    # For a linear model, the joint fit is the mean of the single ones, weighted by information.
    single = [
        attsim.fit(attsim.load(scenario, arc | {"fit.arcs": None}))
        for arc in scenario["fit"]["arcs"]
    ]
    informations, weighted = np.zeros((2, 2)), np.zeros(2)
    for each in single:
        value, std = (each.parameters["body.inertia"][name][:2] for name in ("value", "std"))
        information = np.linalg.inv(each.correlation[:2, :2] * np.outer(std, std))
        informations, weighted = informations + information, weighted + information @ value
    std = np.sqrt(np.linalg.inv(informations).diagonal())
    found = fit.parameters["body.inertia"]
    assert (abs(found["value"][:2] - np.linalg.solve(informations, weighted)) < 0.5 * std).all()
    np.testing.assert_allclose(found["std"][:2], std, rtol=0.15)


def test_each_arc_can_have_a_key_of_its_own(throws, assert_near):
    dampings = 0.002, 0.005, 0.01
    scenario = throws(
        dampings=dampings,
        torques=[{"type": "damping", "coefficient": 0}],
        fit={"free_in_each": ["torques.0.coefficient", "initial.rate"]},
    )
    fit = attsim.fit(scenario)
    assert "cannot fix the scale" in fit.unobservable[0]
    scale = fit.parameters["body.inertia"]["value"][2]
    for arc, damping in zip(fit.arcs, dampings, strict=True):
        assert_near(arc["parameters"]["torques.0.coefficient"], damping * scale, 3e-4)


def test_arcs_that_disagree_say_so_and_widen_the_deviations(throws):
    fit = attsim.fit(throws(inertias=[(0.5, 0.75, 1), (0.51, 0.75, 1), (0.49, 0.75, 1)]))
    assert any("The arcs disagree" in warning for warning in fit.warnings)
    assert fit.inertia_ratios["std"][0] > 0.002


def test_an_interrupted_fit_has_every_arc_and_no_deviations(throws):
    fitter = Fitter(attsim.load(throws()), None)

    def stop(done):
        if done > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fitter.run(stop)
    fit = fitter.result()
    assert (fit.status, len(fit.arcs)) == ("interrupted", 3)
    assert np.isnan(fit.parameters["body.inertia"]["std"]).all()
    assert len(fit.scenario.fit_plan.arcs) == 3


def test_the_example_finds_its_cubesat_and_each_arc_can_be_repeated(root, tmp_path, assert_near):
    folder = root / "scenarios/fitting"
    made = runpy.run_path(folder / "make_beacons.py")
    assert main(["fit", str(folder / "beacons.yaml"), "-o", str(tmp_path), "--no-plots"]) == 0
    saved = json.loads((tmp_path / "fit.json").read_text(encoding="utf-8"))
    assert_near(saved["parameters"]["torques.0.dipole"], made["DIPOLE"], 1e-3)
    assert_near(saved["parameters"]["parameters.offset"], 1e-9 * made["OFFSET"], 3e-8)
    assert_near(saved["parameters"]["body.inertia.2"], made["MOMENTS"][2], 5e-5)
    changes = yaml.safe_load((tmp_path / "fitted.yaml").read_text(encoding="utf-8"))["fit"]["arcs"]
    for number, arc in enumerate(saved["arcs"], 1):
        alone = attsim.load(tmp_path / f"fitted_arc_{number}.yaml")
        keys = alone.reference.file_keys
        log = attsim.read_trajectory(folder / "beacons.csv", **keys)
        t = log.t + (log.epoch_ns - alone.epoch_ns) / 1e9
        for scenario in alone, attsim.load(tmp_path / "fitted.yaml", changes[number - 1]):
            rms = np.sqrt(3 * np.mean((attsim.simulate(scenario, times=t).w - log.w) ** 2))
            assert rms == pytest.approx(arc["rms_rate_error"], rel=1e-4)


def test_the_examples_beacons_are_its_generators(root):
    folder = root / "scenarios/fitting"
    made = [line.split(",") for line in runpy.run_path(folder / "make_beacons.py")["lines"]()]
    stored = np.genfromtxt(folder / "beacons.csv", delimiter=",", skip_header=1)[:, 1:]
    values = [[float(cell or "nan") for cell in row[1:]] for row in made[1:]]
    assert np.nanmax(abs(values - stored) / ([0.01] * 3 + [1] * 3)) < 1.5


def test_a_measurement_follows_the_reference_to_another_file(throws):
    scenario = throws()
    first = scenario["fit"]["arcs"][0]["reference.file"]
    scenario["fit"]["measurements"] = [{"file": first, "values": "wz", "formula": "wz"}]
    fit = attsim.fit(scenario | {"reference": first})
    assert [arc["measurements"][0]["rms"] < 1.3 * NOISE for arc in fit.arcs] == [True] * 3


def test_a_stored_fit_of_arcs_opens_and_is_found_again(root):
    folder = root / "tests/samples/v3/fit"
    stored = json.loads((folder / "fit.json").read_text(encoding="utf-8"))
    assert len(attsim.load(folder / "fitted_arc_2.yaml").fit_plan.measurements) == 1
    for name in "top.yaml", "fitted.yaml":
        again = attsim.fit(folder / name)
        assert stored.keys() <= {*again.to_dict(), "files"}
        for path, entry in stored["parameters"].items():
            assert (
                abs(again.parameters[path]["value"] - np.array(entry["value"])) < entry["std"]
            ).all()


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        ({"arcs": None, "free_in_each": ["initial.rate"]}, "applies only with `arcs`"),
        ({"free_in_each": ["initial.rat"]}, r"fit\.free_in_each\.0: .*nearest is `initial.rate`"),
        ({"free_in_each": ["body.inertia.0"]}, "is shared by the arcs, but has a number of"),
        ({"arcs": []}, "needs at least one arc"),
        ({"arcs": ["second.csv"]}, r"fit\.arcs\.0: expected changes"),
        ({"arcs": [{"fit.free": ["initial.rate"]}]}, "cannot differ between arcs"),
        ({"arcs": [{"referense.file": "a.csv"}]}, r"fit\.arcs\.0: .*did you mean `reference`"),
        ({"arcs": [{}]}, r"fit\.arcs\.0: there are no measurements"),
    ],
)
def test_refusals(fit, message):
    scenario = {"body": {"inertia": [0.6, 0.7, 1]}, "time": {"duration": 20}}
    with pytest.raises(attsim.InputError, match=message):
        attsim.fit(scenario | {"fit": {"free": ["body.inertia"], "arcs": [{}]} | fit})


def test_an_arc_may_not_change_a_shared_key(throws):
    scenario = throws()
    scenario["fit"]["arcs"][1]["body.inertia"] = [1, 1, 1.5]
    with pytest.raises(attsim.InputError, match=r"fit\.arcs\.1: `body.inertia` is shared"):
        attsim.fit(scenario)


def test_a_wild_trial_is_cut_short_in_any_later_batch_of_the_same_fit(throws):
    """A search makes new `Trials` as it goes, and their first run may be the wild one."""
    scenario = attsim.load(throws(), {"fit.free": ["initial.rate"]})
    problem, (key,), times = for_many_runs(scenario.problem, []), scenario.fit, np.array([20.0])
    Trials(problem, 1e-12).run({key: np.array([RATES[0]])}, times)
    wild = Trials(problem, 1e-15).run({key: 3e5 * np.array([RATES[0]])}, times)
    assert wild.status[0] == "failed"
    assert wild.metrics["steps"][0] < 300_000
