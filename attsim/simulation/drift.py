"""How far the quantities that physics may conserve have moved, in one run or in many."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from attsim.engine.machine import Followed
from attsim.engine.runtime.batch import Batch
from attsim.simulation.setup import Setup


class Drift(NamedTuple):
    """Each number is (members,). The change is the largest, and `scale` what it is relative to."""

    initial: np.ndarray
    final: np.ndarray
    change: np.ndarray
    scale: np.ndarray
    is_conserved: bool


def drifts(setup: Setup, batch: Batch) -> dict[str, Drift]:
    if not setup.followed:
        return {}
    found = dict(
        zip(setup.followed, batch.table.part("measures.followed", Followed).T, strict=False)
    )
    first: Any = {name: each["first"][:, 0] for name, each in found.items()}
    peak = {name: np.sqrt(each["peak"]) for name, each in found.items()}
    momentum, craft = first["momentum_size"], setup.craft
    # The total momentum may be zero while the wheels and the body exchange a lot of it. So its
    # drift is measured against the most that either has had. The body's follows from its energy,
    # unless other parts add to that energy, and then the wheels' own is followed.
    if found.pop("stored_momentum", None) is not None:
        momentum = np.maximum(momentum, peak["stored_momentum"])
    elif craft.stored_momenta:
        momentum = np.maximum(momentum, np.sqrt(2 * peak["energy"] * craft.system.moments.max(-1)))
    scales = {
        "energy": first["energy"],
        "momentum": momentum,
        "momentum_size": momentum,
        "total_energy": np.maximum(abs(first.get("total_energy", 0.0)), peak["energy"]),
        "vertical_momentum": peak["momentum_size"],
    }
    shown = {name: found["momentum_size" if name == "momentum" else name] for name in found}
    return {
        name: Drift(
            shown[name]["first"][:, 0],
            shown[name]["last"][:, 0],
            np.sqrt(each["change"]),
            scales[name],
            name.removesuffix("_size") not in craft.unconserved,
        )
        for name, each in found.items()
    }
