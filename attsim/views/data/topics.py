"""Which panels belong together, and which of them answers a scenario's question."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from attsim.trajectory import Trajectory
from attsim.views.data import invariants, quantities
from attsim.views.data.knowledge import knowledge_panel, knowledge_size
from attsim.views.data.metric_panels import metric_panels
from attsim.views.data.model_columns import column_panels
from attsim.views.data.panel import Display, Panel
from attsim.views.data.quantities import PanelMaker
from attsim.views.data.thinning import LVLH, stacked

_LIBRATING = np.cos(np.radians(150) / 2)  # Within this turn of its start, a body swings.

# By the stem of the figure's file: its title, and the panels that come before those of models.
TOPICS: dict[str, tuple[str, Sequence[PanelMaker]]] = {
    "metrics": ("metrics and their limits", []),
    "rates": ("angular velocity", [quantities.rates, quantities.acceleration]),
    "control": ("control", [quantities.pointing_error]),
    "estimator": ("estimator", [*(partial(knowledge_panel, a) for a in "xyz"), knowledge_size]),
    "states": ("further states and columns", []),
    "torque": ("torque", [quantities.torque]),
    "lvlh": ("attitude relative to the local orbit frame", [quantities.lvlh_angles]),
    "attitude": ("attitude", [quantities.quaternion, quantities.euler_angles]),
    "environment": ("environment", []),
    "invariants": (
        "conserved quantities",
        [
            invariants.energy,
            invariants.energy_change,
            invariants.momentum,
            invariants.momentum_change,
            invariants.constraint_error,
        ],
    ),
}


# Every figure that a run may have. The slowest to draw come first.
FIGURES = ("polhode", *reversed(TOPICS), "torque_budget")


def topic_panels(topic: str, trajectory: Trajectory, display: Display) -> list[Panel]:
    """Of a thinned trajectory. There are none where it lacks the data."""
    if topic == "metrics":
        return metric_panels(trajectory, display)
    made = (make(trajectory, display) for make in TOPICS[topic][1])
    return [*filter(None, made), *column_panels(topic, trajectory, display)]


def panels_by_interest(trajectory: Trajectory, display: Display) -> list[Panel]:
    """Every panel, beginning with the metrics and the one that the run was most likely made for."""
    lead = _lead(trajectory)(trajectory, display)
    panels = [panel for topic in TOPICS for panel in topic_panels(topic, trajectory, display)]
    return sorted(
        panels, key=lambda panel: (not panel.is_metric, lead is None or panel.title != lead.title)
    )


def _lead(trajectory: Trajectory) -> PanelMaker:
    columns = trajectory.columns
    if np.isfinite(columns.get("pointing_error", np.nan)).any():
        return quantities.pointing_error
    if "knowledge_error_x" in columns:
        return knowledge_size
    if "dipole_x" in columns:  # coils and no target: a detumble
        return quantities.rates
    if "potential" in columns:  # a top, whose momentum shows its precession
        return invariants.momentum
    lvlh = stacked(trajectory, LVLH)
    if lvlh is not None and (np.abs(lvlh @ lvlh[0]) > _LIBRATING).all():
        return quantities.lvlh_angles
    if "ax" in columns or trajectory.w is None:  # a prescribed motion, or a file of attitudes
        return quantities.euler_angles
    return quantities.rates
