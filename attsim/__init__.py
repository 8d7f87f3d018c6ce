"""A rigid-body attitude simulator.

The names in `__all__` and those of `attsim.rotations` and `attsim.ops` are public. Every other
module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from attsim import forking as _forking  # noqa: F401  (it must be ready before any lazy import)
from attsim._version import __version__

if TYPE_CHECKING:  # for editors and type checkers
    from attsim import ops as ops, rotations as rotations
    from attsim.analysis.compare.comparison import compare as compare
    from attsim.analysis.drift.study import drift as drift
    from attsim.analysis.fit.fitting import fit as fit
    from attsim.analysis.fit.sensitivity import sensitivities as sensitivities
    from attsim.analysis.linear.linearizing import linearize as linearize
    from attsim.analysis.tune.tuning import tune as tune
    from attsim.ensemble import simulate_ensemble as simulate_ensemble
    from attsim.errors import InputError as InputError, SimulationError as SimulationError
    from attsim.formats import (
        read_trajectory as read_trajectory,
        write_trajectory as write_trajectory,
    )
    from attsim.scenario import Scenario as Scenario, load as load
    from attsim.simulation import Simulator as Simulator, simulate as simulate
    from attsim.trajectory import Trajectory as Trajectory
    from attsim.views.plots import (
        plot_attitude as plot_attitude,
        plot_euler_angles as plot_euler_angles,
        plot_invariants as plot_invariants,
        plot_polhode as plot_polhode,
        plot_rates as plot_rates,
    )

# Imported on first use, so that `attsim --help` and `attsim.rotations` start quickly.
_HOMES = {
    "InputError": "attsim.errors",
    "SimulationError": "attsim.errors",
    "Trajectory": "attsim.trajectory",
    "Scenario": "attsim.scenario",
    "load": "attsim.scenario",
    "simulate": "attsim.simulation",
    "Simulator": "attsim.simulation",
    "read_trajectory": "attsim.formats",
    "write_trajectory": "attsim.formats",
    "compare": "attsim.analysis.compare.comparison",
    "drift": "attsim.analysis.drift.study",
    "fit": "attsim.analysis.fit.fitting",
    "sensitivities": "attsim.analysis.fit.sensitivity",
    "linearize": "attsim.analysis.linear.linearizing",
    "tune": "attsim.analysis.tune.tuning",
    "simulate_ensemble": "attsim.ensemble",
    "plot_attitude": "attsim.views.plots",
    "plot_euler_angles": "attsim.views.plots",
    "plot_rates": "attsim.views.plots",
    "plot_invariants": "attsim.views.plots",
    "plot_polhode": "attsim.views.plots",
}
_MODULES = ("ops", "rotations")

__all__ = ["__version__", *_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        value = import_module(f"attsim.{name}")
    elif name in _HOMES:
        value = getattr(import_module(_HOMES[name]), name)
    else:
        raise AttributeError(f"module 'attsim' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
