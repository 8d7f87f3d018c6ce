"""The attitude that a controller follows on its way to the target, and the torque that it takes.

The path is planned a tick at a time. Its acceleration is constant between ticks, as a command is.
Each tick asks for the greatest speed toward the target from which the path can still stop on it,
and gets as near to that as the limits allow. From rest to a fixed target, this is the quickest
turn about one axis. The same rule brakes a body that is turning, meets a target that moves or
jumps, and then stays on it. Rates and accelerations are in world axes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from attsim.engine.symbolic import calculus, elementary, vectors
from attsim.engine.symbolic.elementary import maximum, minimum, truth, where
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.vectors import Vector, computed, cross, norm
from attsim.models.caution import Caution, Results
from attsim.models.control.pointing import Pointing, rotation_vector, short_way
from attsim.models.craft import DECIDING
from attsim.models.sensors.readings import Readings

if TYPE_CHECKING:
    from attsim.models.control.controller import Slew
    from attsim.models.control.mode import Mode
    from attsim.models.control.tick import Tick

# The share of `max_acceleration` that is counted on for braking, however much the target takes.
_LEAST_BRAKING = 0.1
_OVER_THE_LIMIT = 1 + 1e-6  # a target that moves just at a limit is not warned of
_FAST_START = 1.1  # of `max_rate`; a body that comes from another slew may be a little over it


def _stopping_speed(distance: float, braking: float, period: float) -> float:
    """The speed to have at the next tick, so as to stop on the target at a later one.

    In units of braking * period, let that speed be n + f: n whole ticks of full braking, and a last
    of the share f. These cover n^2/2 + n f + f/2, in units of braking * period^2. The coming tick
    covers (n + f)/2 more, besides the present speed's half, which `distance` already leaves out.
    The sum is n (n + 1)/2 + f (n + 1), and is solved here for n and f.
    """
    room = distance / (braking * period * period)
    whole = math.floor((math.sqrt(1 + 8 * room) - 1) / 2)
    return braking * period * (whole / 2 + room / (whole + 1))


def _same(value: float) -> float:
    return value


_STOPPING_SPEED = elementary.Function(_stopping_speed)
# A linear model disturbs the body about its path. The start of the path must not move with it.
_UNDISTURBED = elementary.Function(_same, _same, lambda *_: (0,))


def _within(vector: Vector, most: Scalar) -> Vector:
    vector = computed(vector)
    return computed(vector * (most / maximum(norm(vector), most)))


class _Turning(NamedTuple):
    """An attitude with a constant acceleration."""

    q: Vector
    rate: Vector
    acceleration: Vector

    def after(self, span: Scalar) -> _Turning:
        """The turn is the first two terms of Magnus's series, and exact about a fixed axis."""
        if span.is_zero:
            return self
        gained = computed(self.acceleration * span)
        turn = (self.rate + gained / 2 + cross(gained, self.rate) * (span / 12)) * span
        q = vectors.multiply(vectors.exponential(computed(turn)), self.q)
        return _Turning(computed(q), computed(self.rate + gained), self.acceleration)

    def becoming(self, other: _Turning) -> list[tuple[Vector, Vector]]:
        return [(self.q, vectors.unit(other.q)), (self.rate, other.rate)]


class SlewPath:
    """pointing: the errors from the path, or from the target while the mode is not in charge.
    totals: changes to make at each tick, of values that no entry starts afresh.
    With a `delay`, the path is planned that many ticks ahead of where it is followed, so that its
    torque arrives on time.
    """

    def __init__(self, mode: Mode, limits: Slew, target: Pointing) -> None:
        self._mode, self._target, craft = mode, target, mode.craft
        self._craft, self._system, system = craft, craft.system, craft.system
        self._max_rate = scalar(limits.max_rate)
        self._max_acceleration = scalar(limits.max_acceleration)
        self._lead = mode.period * mode.controller.delay
        self._followed = self._held_path()
        self._planned = self._held_path() if mode.controller.delay else self._followed
        self._since = system.held()
        now = self._followed.after(elementary.computed(craft.t - self._since))
        self.pointing = Pointing(
            craft,
            vectors.where(mode.has_left, target.attitude, now.q),
            vectors.where(mode.has_left, target.rate, now.rate),
        )
        self._fastest_start, self._too_fast_for, self._too_sharp_for = system.held_vector()

    def _held_path(self) -> _Turning:
        q = self._system.held_vector(vectors.vector(self._craft.problem.start[0]))
        return _Turning(q, self._system.held_vector(), self._system.held_vector())

    def advance(self) -> None:
        """Moves the path on to this tick. Whole periods keep its two copies exactly alike."""
        paths = [self._followed] + [self._planned] * (self._planned is not self._followed)
        changes = [pair for path in paths for pair in path.becoming(path.after(self._mode.period))]
        self._system.update([*changes, (self._since, self._craft.t)], self._mode.due, DECIDING)

    def begin(self) -> None:
        """Starts the path from the attitude and the rate that the controller sees."""
        q, w = (array_of([_UNDISTURBED(part) for part in self._mode.tick[n]]) for n in "qw")
        start = _Turning(q, vectors.to_world(q, w), vectors.zeros())
        changes = self._followed.becoming(start)
        if self._planned is not self._followed:
            changes += self._planned.becoming(start.after(self._lead))
        fastest = self._fastest_start, maximum(self._fastest_start, norm(w))
        self._system.update(
            [*changes, fastest, (self._since, self._craft.t)], self._mode.due_on_entry, DECIDING
        )

    def plan(self, tick: Tick) -> Vector:
        """Chooses the acceleration until the next tick, and gives the torque for it."""
        target = self._target_at(tick)
        self._watch(target)
        acceleration = self._acceleration_toward(target.after(self._lead))
        tick.remember(self._planned.acceleration, acceleration)
        if delay := self._mode.controller.delay:
            queue = [self._system.held_vector() for _ in range(delay)]
            later = [*queue, self._followed.acceleration]
            for held, value in zip(later, [acceleration, *queue], strict=True):
                tick.remember(held, value)
        return self._torque(tick, self._planned._replace(acceleration=acceleration))

    def _target_at(self, tick: Tick) -> _Turning:
        """A target that leaves a turn free takes that turn from the path, and not from the body.

        Its acceleration is the smaller of the last two changes of its rate, which passes over a
        single jump, as at a keyframe.
        """
        system, readings = self._system, self._craft.shared(Readings)
        on_path = dict(zip(map(system.graph.node_of, self._craft.q), self._planned.q, strict=True))
        q, rate = (
            computed(readings.seen(array_of(calculus.replaced(each, on_path))))
            for each in (self._target.attitude, self._target.rate)
        )
        if all(part.is_zero for part in rate):
            return _Turning(q, rate, vectors.zeros())
        last_rate, last_slope = system.held_vector(), system.held_vector()
        slope = computed((rate - last_rate) * (truth(tick.count) / self._mode.period))
        tick.remember(last_rate, rate)
        tick.remember(last_slope, slope)
        is_smaller = slope @ slope < last_slope @ last_slope
        return _Turning(q, rate, vectors.where(is_smaller, slope, last_slope))

    def _acceleration_toward(self, target: _Turning) -> Vector:
        path, period, most = self._planned, self._mode.period, self._max_acceleration
        to_go = rotation_vector(short_way(vectors.multiply(target.q, vectors.conjugate(path.q))))
        closing = computed(path.rate - target.rate)
        to_go = computed(to_go - closing * (period / 2))
        axis = computed(vectors.unit(to_go))

        # Keeping up with the target, and turning the slew's axis along with it, come first.
        taken = norm(target.acceleration) + norm(cross(target.rate, closing))
        braking = maximum(most - taken, most * _LEAST_BRAKING)
        next_rate = computed(target.rate + target.acceleration * period)
        speed = _STOPPING_SPEED(norm(to_go), braking, period)
        approach = computed(axis * minimum(speed, self._speed_left(next_rate, axis)))
        wanted = next_rate + approach + cross(target.rate, approach) * period

        # The next rate lies between the present one and this, so it is within the limit too.
        wanted = _within(wanted, self._max_rate)
        return _within((wanted - path.rate) / period, most)

    def _speed_left(self, rate: Vector, axis: Vector) -> Scalar:
        """What can be added to the target's rate along the axis, before it reaches `max_rate`."""
        along, spare = rate @ axis, self._max_rate * self._max_rate - rate @ rate
        left = elementary.sqrt(along * along + maximum(spare, 0)) - along
        return where(spare > 0, left, self._max_rate)

    def _torque(self, tick: Tick, path: _Turning) -> Vector:
        """Euler's equation, for the middle of the time during which the command will act."""
        craft, middle = self._craft, path.after(self._mode.period / 2)
        rate, acceleration = (computed(vectors.to_body(middle.q, each)) for each in middle[1:])
        has_rotors = craft.problem.wheels or craft.problem.cmgs
        stored = tick["h_wheels"] if has_rotors else vectors.zeros()
        if self._mode.commands.actuator in ("wheels", "cmgs"):
            # They only exchange momentum with the body, so the whole stays fixed in the world.
            whole = vectors.to_world(self._followed.q, computed(craft.inertia @ tick["w"] + stored))
            momentum = vectors.to_body(middle.q, computed(whole))
        else:
            momentum = craft.inertia @ rate + stored
        return craft.inertia @ acceleration + cross(rate, computed(momentum))

    def _watch(self, target: _Turning) -> None:
        """Adds up the time for which the target itself is beyond each limit, over all entries."""
        craft, mode = self._craft, self._mode
        is_fast = norm(target.rate) > self._max_rate * _OVER_THE_LIMIT
        is_sharp = norm(target.acceleration) > self._max_acceleration * _OVER_THE_LIMIT
        totals = (self._too_fast_for, is_fast), (self._too_sharp_for, is_sharp)
        self.totals = [(total, total + flag * mode.period) for total, flag in totals]
        for name, value in (
            ("max_rate", self._too_fast_for),
            ("max_acceleration", self._too_sharp_for),
            ("start", self._fastest_start),
        ):
            craft.report(f"slew {mode.place} {name}", value, "slews")
        craft.reviews.append(lambda sections: sections.pop("slews", None))
        craft.cautions.append(self._cautions)

    def _cautions(self, results: Results) -> Iterator[Caution]:
        place, is_listed = self._mode.place, isinstance(self._craft.problem.control, tuple)
        key = f"control.{place}.slew" if is_listed else "control.slew"
        for limit in "max_rate", "max_acceleration":
            time = results[f"slew {place} {limit}"]
            yield Caution(
                time > 0,
                "For {time:.6g} s the target itself outran `{key}`. The slew kept to that limit, "
                "and so could not stay on the target: see `pointing_error`.",
                time=time,
                key=f"{key}.{limit}",
            )
        start = results[f"slew {place} start"]
        yield Caution(
            start > _FAST_START * self._max_rate.offset,
            "A slew began with the body turning at {rate:.3g} deg/s, and was over "
            "`{key}.max_rate` until it had braked.",
            rate=np.degrees(start),
            key=key,
        )
