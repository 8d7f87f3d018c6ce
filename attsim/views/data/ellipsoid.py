"""The ellipsoid of constant kinetic energy, on which a free body's rate vector moves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from attsim.trajectory import Trajectory
from attsim.views.data.panel import Display

_CIRCLE = np.linspace(0, 2 * np.pi, 121)


@dataclass(frozen=True)
class Ellipsoid:
    """The rates that have one kinetic energy: `semi_axes @ u` for every unit vector u."""

    semi_axes: np.ndarray
    moments: np.ndarray  # in increasing order, as the columns of semi_axes are
    label: str
    free: bool  # whether the body moves with no torque and no wheels

    def separatrices(self) -> list[np.ndarray]:
        """The two ellipses that part motion about the major axis from motion about the minor."""
        low, middle, high = self.moments
        if not self.free or min(middle - low, high - middle) < 1e-6 * high:
            return []
        tilt = np.arctan(np.sqrt((middle - low) / (high - middle)))
        across, along = np.cos(_CIRCLE), np.sin(_CIRCLE)
        return [
            self.semi_axes @ [across * np.cos(tilt), along, across * np.sin(side * tilt)]
            for side in (1, -1)
        ]

    def mesh(self) -> np.ndarray:
        """(3, n) parallels and meridians as one line, with NaN between them."""
        cos, sin = (np.append(wave(_CIRCLE), np.nan) for wave in (np.cos, np.sin))
        angles = np.linspace(0, np.pi, 10, endpoint=False)
        meridians = [[np.cos(a) * cos, np.sin(a) * cos, sin] for a in angles]
        parallels = [[np.sin(a) * cos, np.sin(a) * sin, np.cos(a) + 0 * cos] for a in angles[1:]]
        return self.semi_axes @ np.concatenate(meridians + parallels, axis=1)

    def outline(self, toward: np.ndarray) -> np.ndarray:
        """(3, n) the edge that is seen from far away in this direction."""
        _, _, directions = np.linalg.svd([np.linalg.solve(self.semi_axes, toward)])
        return self.semi_axes @ directions[1:].T @ [np.cos(_CIRCLE), np.sin(_CIRCLE)]

    def hides(self, points: np.ndarray, toward: np.ndarray) -> np.ndarray:
        """(n,) whether points (3, n) lie on its far side, or behind it, from this direction."""
        to_sphere = np.linalg.inv(self.semi_axes)
        u, view = to_sphere @ points, to_sphere @ toward
        depth = view @ u / np.linalg.norm(view)
        return (depth < 0) & ((u**2).sum(axis=0) - depth**2 < 1.001)


def energy_ellipsoid(trajectory: Trajectory, display: Display) -> Ellipsoid | None:
    """At the initial energy, or at the greatest if the body starts at or near rest."""
    inertia = (trajectory.summary.get("body") or {}).get("inertia")
    if inertia is None or trajectory.w is None:
        return None
    moments, directions = np.linalg.eigh(inertia)
    doubled = (trajectory.w * display.factor @ directions) ** 2 @ moments
    if moments[0] <= 0 or not doubled.max() > 0:
        return None
    which, energy = "initial", doubled[0]
    if energy < 0.01 * doubled.max():
        which, energy = "greatest", doubled.max()
    drift = trajectory.summary.get("drift") or {}
    held = all(drift.get(name, {}).get("conserved") for name in ("energy", "momentum_size"))
    free = held and "wheel1_momentum" not in trajectory.columns
    semi_axes = directions * np.sqrt(energy / moments)
    return Ellipsoid(semi_axes, moments, f"ellipsoid of the {which} energy", free)
