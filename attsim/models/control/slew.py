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
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

from attsim.engine.symbolic import calculus, elementary, vectors
from attsim.engine.symbolic.elementary import maximum, minimum, truth, where
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.vectors import Vector, computed, cross, norm
from attsim.models.control.pointing import Pointing, rotation_vector, short_way
from attsim.models.control.slew_limits import OVER_THE_LIMIT, LimitWatch
from attsim.models.craft import DECIDING
from attsim.models.sensors.readings import Readings

if TYPE_CHECKING:
    from attsim.models.control.controller import Slew
    from attsim.models.control.mode import Changes, Mode
    from attsim.models.control.tick import Tick

# The share of `max_acceleration` that is counted on for braking, however much the target takes.
_LEAST_BRAKING = 0.1
# A path that is nearer than this to its target never turns away from it to go the other way round.
_NEAR = math.radians(10)
_LEAST_SPEED = 1e-9  # of `max_rate`, so that a time to meet the target is always finite
# Lambert's continued fraction for tan(x) / x, cut after seven terms, as polynomials in x^2.
_TANGENT_OVER, _TANGENT_UNDER = (135135, -17325, 378, -1), (135135, -62370, 3150, -28)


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


_STOPPING_SPEED = elementary.Function(_stopping_speed)


def _quaternion(turn: Vector) -> Vector:
    """Of a rotation vector: good to round-off up to 1 rad, and to 1e-8 for half a turn.

    Unlike `vectors.exponential` it takes no root of the angle's square, so it has a Taylor series
    where a path sets out from rest.
    """
    half = computed(turn / 2)
    square = elementary.computed(half @ half)
    over, under = (
        reduce(lambda total, term: total * square + term, reversed(terms), scalar(0))
        for terms in (_TANGENT_OVER, _TANGENT_UNDER)
    )
    return vectors.unit(computed(array_of([under, *(half * over)])))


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
        q = vectors.multiply(_quaternion(turn), self.q)
        return _Turning(computed(q), computed(self.rate + gained), self.acceleration)

    def becoming(self, other: _Turning) -> Changes:
        return [(self.q, vectors.unit(other.q)), (self.rate, other.rate)]


class SlewPath:
    """pointing: the errors from the path, or from the target while the mode is not in charge.
    accelerations: held values, from the newest plan to the one that is followed now.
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
        self.accelerations = [self._planned.acceleration]
        if delay := mode.controller.delay:
            waiting = [system.held_vector() for _ in range(delay - 1)]
            self.accelerations += [*waiting, self._followed.acceleration]
        self._since = system.held()
        self._last_rate, self._last_slope = system.held_vector(), system.held_vector()
        now = self._followed.after(elementary.computed(craft.t - self._since))
        self.pointing = Pointing(
            craft,
            vectors.where(mode.has_left, target.attitude, now.q),
            vectors.where(mode.has_left, target.rate, now.rate),
        )
        self._watch = LimitWatch(mode, limits)

    def _held_path(self) -> _Turning:
        q = self._system.held_vector(vectors.vector(self._craft.problem.start[0]))
        return _Turning(q, self._system.held_vector(), self._system.held_vector())

    @property
    def held_in_world(self) -> list[Vector]:
        """The quaternions and the vectors that it keeps."""
        paths = *self._followed, *self._planned
        return [*paths, *self.accelerations, self._last_rate, self._last_slope]

    def advance(self) -> None:
        """Moves the path on to this tick. Whole periods keep its two copies exactly alike."""
        paths = [self._followed] + [self._planned] * (self._planned is not self._followed)
        changes = [pair for path in paths for pair in path.becoming(path.after(self._mode.period))]
        self._system.update([*changes, (self._since, self._craft.t)], self._mode.due, DECIDING)

    def begin(self) -> None:
        """Starts the path from the attitude and the rate that the controller sees."""
        q, w = self._mode.tick["q"], self._mode.tick["w"]
        start = _Turning(q, vectors.to_world(q, w), vectors.zeros())
        changes = self._followed.becoming(start)
        if self._planned is not self._followed:
            changes += self._planned.becoming(start.after(self._lead))
        changes += [(held, vectors.zeros()) for held in (*self.accelerations, self._last_slope)]
        changes += [(self._since, self._craft.t), self._watch.starting(w)]
        self._system.update(changes, self._mode.due_on_entry, DECIDING)

    def plan(self) -> None:
        """Chooses the acceleration until the next tick.

        The target's own is taken as the smaller of the last two changes of its rate, which passes
        over a single jump, as at a keyframe.
        """
        mode, (q, rate) = self._mode, self._target_now()
        slope = computed((rate - self._last_rate) * (truth(mode.count) / mode.period))
        is_smaller = slope @ slope < self._last_slope @ self._last_slope
        target = _Turning(q, rate, vectors.where(is_smaller, slope, self._last_slope))
        newest = self._acceleration_toward(target.after(self._lead))
        changes = [
            *zip(self.accelerations, [newest, *self.accelerations[:-1]], strict=True),
            (self._last_rate, rate),
            (self._last_slope, slope),
            *self._watch.ticking(target.rate, target.acceleration, self._followed.rate),
        ]
        self._system.update(changes, mode.due_in_charge, DECIDING)

    def _target_now(self) -> Iterator[Vector]:
        """Its attitude and rate. A turn that it leaves free is the path's, and not the body's."""
        nodes = map(self._system.graph.node_of, self._craft.q)
        on_path = dict(zip(nodes, self._planned.q, strict=True))
        for each in self._target.attitude, self._target.rate:
            yield computed(
                self._craft.shared(Readings).seen(array_of(calculus.replaced(each, on_path)))
            )

    def _acceleration_toward(self, target: _Turning) -> Vector:
        path, period, most = self._planned, self._mode.period, self._max_acceleration
        to_go = rotation_vector(short_way(vectors.multiply(target.q, vectors.conjugate(path.q))))
        closing = computed(path.rate - target.rate)
        if not all(part.is_zero for part in self._target.rate):
            to_go = self._quicker_way(computed(to_go), closing, target)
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

    def _quicker_way(self, short: Vector, closing: Vector, target: _Turning) -> Vector:
        """The turn the short way, or the other way round if that meets the target sooner.

        The way that is taken gains on the other as it goes, so the choice does not waver. A target
        whose rate is changing may come to meet the path, and the short way gets that benefit.
        """
        angle, axis = norm(short), computed(vectors.unit(short))
        along, rest = elementary.computed(closing @ axis), math.tau - angle
        long_time = self._time_to_meet(rest, -along, self._speed_spare(target.rate, -axis))
        speed = self._speed_spare(target.rate, axis) + norm(target.acceleration) * long_time
        is_quicker = long_time < self._time_to_meet(angle, along, speed)
        can_follow = norm(target.rate) <= self._max_rate * OVER_THE_LIMIT
        goes_round = is_quicker * can_follow * (angle > _NEAR) * (target.rate @ axis > 0)
        return vectors.where(goes_round, axis * -rest, short)

    def _time_to_meet(self, angle: Scalar, speed: Scalar, most_speed: Scalar) -> Scalar:
        """From this speed against the target: to a peak, on at that, and then braking to rest."""
        most = self._max_acceleration
        peak = minimum(most_speed, elementary.sqrt(most * angle + speed * speed / 2))
        peak = elementary.computed(maximum(peak, self._max_rate * _LEAST_SPEED))
        return (angle + ((peak - speed) * (peak - speed) + peak * peak) / (2 * most)) / peak

    def _speed_spare(self, rate: Vector, axis: Vector) -> Scalar:
        """What can be added to the target's rate along the axis, before it reaches `max_rate`."""
        along, spare = rate @ axis, self._max_rate * self._max_rate - rate @ rate
        return elementary.sqrt(along * along + maximum(spare, 0)) - along

    def _speed_left(self, rate: Vector, axis: Vector) -> Scalar:
        """Toward a target that outruns `max_rate`, the path heads as fast as it may."""
        is_slower = self._max_rate * self._max_rate - rate @ rate > 0
        speed = self._speed_spare(rate, axis)
        return where(is_slower, speed, maximum(speed, self._max_rate))

    def torque(self, tick: Tick) -> Vector:
        """Euler's equation, for the middle of the time during which the command will act."""
        craft, middle = self._craft, self._planned.after(self._mode.period / 2)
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
