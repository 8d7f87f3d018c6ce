"""The names that users may rely on. Add to these lists, and never take from them."""

import importlib

import attsim

RELEASED = {
    "attsim": """__version__ InputError SimulationError Scenario Simulator Trajectory compare drift
        load ops plot_attitude plot_euler_angles plot_invariants plot_polhode plot_rates
        read_trajectory rotations simulate simulate_ensemble write_trajectory
        fit sensitivities linearize tune""",
    "attsim.ops": """abs acos asin atan atan2 clip cos cross dot exp log maximum minimum norm sign
        sin sqrt tan tanh to_body to_world vector where angle unit
        block concat conj diag eye inv outer qexp qlog qmul rotate skew solve trace transpose
        zeros""",
}


def test_the_exports_are_the_released_names():
    for name, released in RELEASED.items():
        module = importlib.import_module(name)
        assert sorted(module.__all__) == sorted(released.split())
        assert all(hasattr(module, export) for export in module.__all__)


def test_the_manual_has_every_export(root):
    page = (root / "docs" / "python.md").read_text(encoding="utf-8")
    names = [*attsim.__all__, *attsim.ops.__all__]
    assert [name for name in names if f"`{name}" not in page and f"attsim.{name}" not in page] == []
