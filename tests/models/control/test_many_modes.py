"""The code of a list of modes grows no faster than the list."""

from matplotlib.figure import Figure

import attsim
from attsim.engine.codegen import in_parts, routines
from attsim.engine.codegen.program import Program
from attsim.scenario import load
from attsim.simulation.setup import setup_of
from attsim.views.figures.event_marks import name_events


def descending(count, condition, duration=1):
    """The first mode leads to the last, and each of the others to the one before it."""
    control = [
        {
            "name": f"m{place}",
            "type": "law",
            "period": 0.1,
            "target": {"rotation_vector": [0, 0.1, 0.1 * (place + 1)]},
            "command": {"torque": "0.5*command - attitude_error - rate_error"},
            "go_to": {f"m{(place - 1) % count}": condition},
        }
        for place in range(count)
    ]
    time = {"duration": duration, "sample": 0.1}
    return {"body": {"inertia": [4, 5, 3]}, "control": control, "time": time}


def test_twice_the_modes_have_twice_the_code():
    def size(count):
        setup = setup_of(load(descending(count, "pointing_error < 0.01")).problem)
        return str(routines.updating(Program(setup.equations, {}), 1)).count("\n")

    assert size(16) < 2.1 * size(8)


def test_a_chain_of_steps_back_takes_one_instant(monkeypatch):
    monkeypatch.setattr(in_parts, "MOST_IN_ONE_FUNCTION", 0)
    result = attsim.simulate(descending(4, "t > 0.45 and mode != 1"))
    assert result.columns["mode"].tolist() == [0] * 5 + [1] * 6
    assert result.summary["control"]["entries"] == dict.fromkeys(["m0", "m1", "m2", "m3"], 1)


def test_a_plot_names_a_mode_at_each_entry():
    result = attsim.simulate(descending(2, "abs(t % 1 - 0.5) < 0.01", duration=3))
    ax = Figure().subplots()
    ax.plot(result.t, result.w)
    name_events(ax, [(result, "black")])
    names = sorted((round(text.xy[0], 6), text.get_text()) for text in ax.texts)
    assert names == [(0, "m0"), (0.5, "m1"), (1.5, "m0"), (2.5, "m1")]
