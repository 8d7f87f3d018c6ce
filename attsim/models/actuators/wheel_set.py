"""How the wheels share a command, and stop at their limits."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import truth, where
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.actuators.commands import commanded, torque_for
from attsim.models.actuators.ramps import ramp_restarts
from attsim.models.actuators.rotors import Changes, FreeRotor, RubbingRotor
from attsim.models.actuators.shortfalls import Shortfalls
from attsim.models.actuators.spans import span_of, stacked
from attsim.models.actuators.stopwatch import Stopwatch
from attsim.models.craft import ACTING, ENERGIES, MOMENTA, Craft
from attsim.models.descriptions import Figure, Metric, Plot

_MOMENTA = Plot(
    r"(wheel)(\d+)_momentum",
    "Wheel momenta",
    "Momentum",
    "N m s",
    "control",
    rank=20,
    one_for_each="wheel",
)
_TORQUES = Plot(r"(wheel)(\d+)_torque", "Wheel torques", "Torque", "N m", "control", rank=21)
# Nobody gives a wheel's speed in deg/s.
_SPEEDS = Plot(
    r"(wheel)(\d+)_speed", "Wheel speeds", "Speed", "rad/s", "control", rank=22, keeps_radians=True
)

_TIME_SATURATED = Metric(
    "time_in_saturation",
    "Time in saturation",
    "s",
    "control",
    worse="larger",
    rank=20,
    label="Saturated for",
    is_quiet_at_zero=True,
)
_TIME_LIMITED = Metric(
    "time_at_torque_limit",
    "Time at the torque limit",
    "s",
    "control",
    worse="larger",
    rank=21,
    label="Torque limited for",
    is_quiet_at_zero=True,
)
_FIRST_SATURATED = Figure("first_saturation_time", "First saturated at", "s", "control", rank=20)


def report_no_wheels(craft: Craft) -> None:
    """Gives a controlled run without wheels the wheels' figures, for its summary alone."""
    for figure, value in (_TIME_SATURATED, 0.0), (_TIME_LIMITED, 0.0), (_FIRST_SATURATED, math.inf):
        craft.report(figure.name, value, figure.section)


class WheelSet:
    def __init__(self, craft: Craft) -> None:
        self.craft, self.wheels = craft, craft.problem.wheels
        self._axes = stacked([wheel.unit_axis for wheel in self.wheels])
        self._in_body = vectors.matrix(self._axes)
        since = craft.system.held()
        elapsed = elementary.computed(craft.t - since)
        self._changes: Changes = [(since, craft.t)]
        craft.shared(ramp_restarts).extend(self._changes)
        self.rotors = [
            RubbingRotor(craft, wheel) if wheel.friction else FreeRotor(craft, wheel, elapsed)
            for wheel in self.wheels
        ]
        craft.stored_momenta.append(self._in_body @ array_of([r.momentum for r in self.rotors]))
        craft.names["h_wheels"] = lambda: craft.stored_momentum
        for number, rotor in enumerate(self.rotors, 1):
            craft.names[f"wheel{number}_momentum"] = partial(getattr, rotor, "momentum")
            craft.names[f"wheel{number}_torque"] = partial(getattr, rotor, "motor")
            if (inertia := rotor.wheel.inertia) is not None:
                craft.names[f"wheel{number}_speed"] = partial(getattr, rotor, "speed")
                craft.further_energies.append(rotor.momentum**2 * scalar(0.5 / inertia))

    def contribute(self) -> None:
        craft, demands = self.craft, self._demands()
        self._drive(demands)
        craft.system.update(self._changes, stage=ACTING)
        is_idle = all(demand.is_zero for demand in demands)
        is_lossless = is_idle and not any(wheel.friction for wheel in self.wheels)
        reaction = -(self._in_body @ array_of([rotor.slope for rotor in self.rotors]))
        craft.add_torque("wheels", reaction, keeps=MOMENTA + ENERGIES if is_lossless else MOMENTA)
        for number, rotor in enumerate(self.rotors, 1):
            craft.log({f"wheel{number}_momentum": rotor.momentum}, _MOMENTA)
            craft.log({f"wheel{number}_torque": rotor.motor}, _TORQUES)
            if rotor.wheel.inertia is not None:
                craft.log({f"wheel{number}_speed": rotor.speed}, _SPEEDS)

    def _demands(self) -> Vector:
        """The motor torques that are asked of the wheels that work."""
        craft, shortfalls = self.craft, self.craft.shared(Shortfalls)
        own = array_of([wheel.open_loop(craft) for wheel in self.wheels])
        if (motors := commanded(craft, "wheels")) is not None:
            own = own + motors
        torque = torque_for(craft, "wheels")
        works, inverse, lost = self._sharing(is_used=torque is not None)
        refused = sum(truth(each) * (1 - on) for each, on in zip(own, works, strict=True))
        reason = "it went to a wheel that has failed, or whose `max_torque` is 0"
        shortfalls.add(self._held_flag(refused), reason)
        if torque is None:
            return own * works
        missing = lost @ torque
        reason = "it had a part about an axis that the working wheels do not span"
        shortfalls.add(self._held_flag(shortfalls.is_missed(missing, torque)), reason, missing)
        return own * works - inverse @ torque

    def _sharing(self, is_used: bool) -> tuple[Vector, np.ndarray, np.ndarray]:
        """Which wheels work now, and the `Span` of those. Each failure begins a new piece."""
        count = len(self.wheels)
        ends = stacked([np.where(w.max_torque > 0, w.fails_at, -math.inf) for w in self.wheels])
        if ends.ndim > 1 and (ends == math.inf).all():
            ends = ends[0]
        failing = [w.fails_at for w in self.wheels if np.any(w.fails_at < math.inf)]
        starts = np.sort(stacked([0.0, *failing]))
        works = starts[..., None] < ends[..., None, :]
        columns = self._axes[..., None, :, :] * works[..., None, :] * is_used
        span = span_of(self.craft, columns, "axes of the working wheels")
        works = np.broadcast_to(works[..., None], span.inverse.shape)
        parts = [works[..., :1], span.inverse * works, span.lost]
        table = np.concatenate([part.reshape(*part.shape[:-2], -1) for part in parts], axis=-1)
        if failing:
            now = self.craft.system.schedule(starts, table[..., None, :])
        else:
            now = vectors.vector(table[..., 0, :])
        return now[:count], now[count:-9].reshape(count, 3), now[-9:].reshape(3, 3)

    def _drive(self, demands: Vector) -> None:
        craft, saturated, limited, given = self.craft, [], [], []
        is_saturated = scalar(0)
        for rotor, demand in zip(self.rotors, demands, strict=True):
            most = scalar(rotor.wheel.max_torque)
            torque = elementary.clip(demand, -most, most)
            is_full, stays_full = rotor.drive(torque, self._changes)
            saturated.append(is_full)
            limited.append(where(is_full, 0, truth(demand - torque)))
            given.append(rotor.motor * (1 - stays_full))
            is_saturated += stays_full
        is_limited = self._held_flag(sum(limited))
        was_filled = self._held_flag(sum(saturated))
        is_saturated = was_filled if is_saturated.is_zero else truth(is_saturated + was_filled)

        craft.finishers.insert(0, partial(self._report, is_saturated, is_limited))
        missing = self._in_body @ (array_of(given) - demands)
        for flag, key in (is_saturated, "max_momentum"), (is_limited, "max_torque"):
            reason = f"a wheel was at its `{key}`, and still is at the end"
            craft.shared(Shortfalls).add(flag, reason, missing, is_routine=True)

    def _report(self, is_saturated: Scalar, is_limited: Scalar) -> None:
        """Reports the wheels' figures. In stored files they must follow the controller's."""
        craft, watch = self.craft, self.craft.shared(Stopwatch)
        craft.report(_TIME_SATURATED, watch.time_while(is_saturated))
        craft.report(_TIME_LIMITED, watch.time_while(is_limited))
        craft.report(_FIRST_SATURATED, watch.first_time(is_saturated))

    def _held_flag(self, value: Any) -> Scalar:
        if value.is_zero:
            return value
        flag = self.craft.system.held()
        self._changes.append((flag, truth(value)))
        return flag
