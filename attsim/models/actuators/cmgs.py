"""Control moment gyros: rotors of constant momentum, each on one gimbal."""

from __future__ import annotations

import math
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.findings import Finding
from attsim.models.actuators.commands import commanded, sources, torque_for
from attsim.models.actuators.ramps import ramp_restarts
from attsim.models.actuators.shortfalls import Shortfalls
from attsim.models.craft import ACTING, ENERGIES, MOMENTA, Craft
from attsim.models.declarations import ANGLE, Direction, Number, Quantity, Vector, key
from attsim.models.descriptions import Metric, Plot
from attsim.models.frozen import frozen
from attsim.models.member_axis import unit
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_MOST_SKEW = 0.05  # the cosine between the two axes: room for rounding and for misalignment
# Nakamura and Hanafusa's inverse: exact down to this distance from singular, and then damped by
# up to this share of the mean square of the Jacobian's singular values.
_NEAR_SINGULAR, _MOST_DAMPING = 0.2, 0.01
_STEERING_ERROR = 0.01  # of the command; more than this counts as unmet

_ANGLES = Plot(r"(cmg)(\d+)_angle", "Gimbal angles", "Angle", "rad", "control", rank=30)
_RATES = Plot(r"(cmg)(\d+)_rate", "Gimbal rates", "Rate", "rad/s", "control", rank=31)
_SINGULARITY = Plot(
    "cmg_singularity", "CMGs' distance from singular", "Distance", "0 to 1", "control", rank=32
)
_LEAST_SINGULARITY = Metric(
    "least_cmg_singularity",
    "CMGs' least distance from singular",
    "",
    "control",
    worse=None,
    rank=31,
    finding=lambda control: _nearest(control["least_cmg_singularity"]),
)


@frozen
class Cmg(Model):
    """A control moment gyro, whose one gimbal follows its commanded rate."""

    NAMES = {"h_wheels": 3, "cmg{n}_angle": None}

    gimbal_axis: Vector = key(Direction(), "In body axes.")
    spin_axis: Vector = key(Direction(), "At gimbal angle zero, across the gimbal axis.")
    momentum: Number = key(Quantity("momentum", sign="positive"), "The rotor's, in N m s.")
    max_rate: Number = key(
        Quantity("rate", sign="positive", unbounded=True),
        "The gimbal's limit, in rad/s. Default: none.",
        default=math.inf,
    )
    angle: Number = key(ANGLE, "The gimbal's first angle, in rad. Default 0.", default=0.0)

    def checks(self, problem: Problem) -> Checks:
        skew = abs((unit(self.gimbal_axis) * unit(self.spin_axis)).sum(axis=-1))
        yield "spin_axis", skew > _MOST_SKEW, "must be at right angles to `gimbal_axis`"

    def momentum_and_slope(self, angle: Scalar) -> tuple[vectors.Vector, vectors.Vector]:
        """In body axes. The slope is by the gimbal's angle."""
        across = unit(np.cross(self.gimbal_axis, self.spin_axis))
        along = vectors.vector(np.cross(across, unit(self.gimbal_axis))) * scalar(self.momentum)
        across = vectors.vector(across) * scalar(self.momentum)
        cosine, sine = elementary.cos(angle), elementary.sin(angle)
        return along * cosine + across * sine, across * cosine - along * sine

    def declare(self, craft: Craft) -> None:
        craft.shared(_Cluster)

    def contribute(self, craft: Craft) -> None:
        if craft.number_of(self) == 1:
            craft.shared(_Cluster).contribute()


class _Cluster:
    """The gimbals' rates are held from tick to tick, so their angles need no states."""

    def __init__(self, craft: Craft) -> None:
        self.craft, self.cmgs, system = craft, craft.problem.cmgs, craft.system
        self._since, self._starts = system.held(), system.held_vector([c.angle for c in self.cmgs])
        self.rates = system.held_vector([0.0] * len(self.cmgs))
        elapsed = elementary.computed(craft.t - self._since)
        self.angles = vectors.computed(self._starts + self.rates * elapsed)
        restarts = [(self._since, craft.t), *zip(self._starts, self.angles, strict=True)]
        craft.shared(ramp_restarts).extend(restarts)
        momenta, slopes = zip(*map(Cmg.momentum_and_slope, self.cmgs, self.angles), strict=True)
        self._jacobian = np.stack([vectors.computed(slope) for slope in slopes], axis=-1)
        craft.stored_momenta.append(vectors.computed(sum(momenta, vectors.zeros())))
        craft.names["h_wheels"] = lambda: craft.stored_momentum
        for index in range(len(self.cmgs)):
            craft.names[f"cmg{index + 1}_angle"] = partial(self.angles.__getitem__, index)

        # Scaled so that its trace is 3. Its determinant is then at most 1, when it is the identity.
        self._scale = scalar(3 / sum(cmg.momentum**2 for cmg in self.cmgs))
        self._gram = [
            vectors.computed(row * self._scale) for row in self._jacobian @ self._jacobian.T
        ]
        volume = self._gram[0] @ vectors.cross(*self._gram[1:])
        self.singularity = elementary.sqrt(elementary.maximum(volume, 0))

    def contribute(self) -> None:
        craft, least = self.craft, self.craft.system.held(1.0)
        direct, torque = commanded(craft, "gimbals"), torque_for(craft, "cmgs")
        is_idle = direct is None and torque is None
        if not is_idle:
            self._steer(direct, torque)
        reaction = -(self._jacobian @ self.rates)
        craft.add_torque("cmgs", reaction, keeps=MOMENTA + ENERGIES if is_idle else MOMENTA)
        for number, (angle, rate) in enumerate(zip(self.angles, self.rates, strict=True), 1):
            craft.log({f"cmg{number}_angle": angle}, _ANGLES)
            craft.log({f"cmg{number}_rate": rate}, _RATES)
        craft.log({"cmg_singularity": self.singularity}, _SINGULARITY)
        nearest = elementary.minimum(least, self.singularity)
        craft.system.update([(least, nearest)], stage=ACTING)
        nearest = elementary.where(nearest, nearest, 0)  # never minus zero
        craft.report(_LEAST_SINGULARITY, nearest)

    def _steer(self, direct: vectors.Vector | None, torque: vectors.Vector | None) -> None:
        craft, system, shortfalls = self.craft, self.craft.system, self.craft.shared(Shortfalls)
        changes: list[tuple[Any, Any]] = [(self._since, craft.t), (self._starts, self.angles)]
        wanted, missing = vectors.zeros(len(self.cmgs)) if direct is None else direct, None
        if torque is not None:
            steered, missing, is_stuck = (
                self._rates_for(torque),
                system.held_vector(),
                system.held(),
            )
            error = torque + self._jacobian @ steered
            changes.append((is_stuck, shortfalls.is_missed(error, torque, _STEERING_ERROR)))
            reason = "the CMGs were singular, or nearly; `cmg_singularity` shows when"
            shortfalls.add(is_stuck, reason, missing)
            wanted = wanted + steered
        limits = [scalar(cmg.max_rate) for cmg in self.cmgs]
        loads = [abs(rate) / limit for rate, limit in zip(wanted, limits, strict=True)]
        load = reduce(elementary.maximum, loads, scalar(1))
        if torque is None:
            rates = array_of(
                [elementary.clip(r, -m, m) for r, m in zip(wanted, limits, strict=True)]
            )
        else:  # slowing all alike keeps the torque's direction
            rates = wanted / load
            changes.append((missing, torque + self._jacobian @ (steered / load)))
        changes += [(self.rates, rates), (is_limited := system.held(), load > 1)]
        shortfalls.add(is_limited, "a gimbal was at its `max_rate`", missing)
        due = reduce(elementary.minimum, [source.due for source in craft.shared(sources)])
        system.update(changes, due=due, stage=ACTING)

    def _rates_for(self, torque: vectors.Vector) -> vectors.Vector:
        nearness = elementary.maximum(1 - self.singularity / _NEAR_SINGULAR, 0)
        a, b, c = self._gram + vectors.matrix(np.eye(3)) * (nearness * nearness * _MOST_DAMPING)
        adjugate = np.stack([vectors.cross(b, c), vectors.cross(c, a), vectors.cross(a, b)])
        solved = vectors.computed(adjugate @ torque / (a @ adjugate[0]))
        return vectors.computed(-(solved @ self._jacobian) * self._scale)


def _nearest(distance: float | None) -> Finding | None:
    if distance is None:
        return None
    return Finding(
        "info", "Nearest to singular", f"{distance:.6g} (0 is singular, 1 is far from it)"
    )
