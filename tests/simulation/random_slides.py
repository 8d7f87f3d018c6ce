"""Random relays on the rate about one axis, and their motion by brute force, without attsim.

The cases of a family share their formulas and differ in numbers, so they share generated code.
Every number is an array with a value for each case. All that jumps at a known time does so on the
grid of the brute force, whose steps are of second order.
"""

import numpy as np

DURATION, SAMPLE = 6.0, 0.25
_GRID = 0.01
_ON_THE_SWITCH = 1e-10


class Family:
    """`RELAY` is its torque as text, in `SIDE`, and `relay` is the same in NumPy.

    Its methods take the time `t`, and the time `now` that says which jumps have happened.
    """

    AXIS = 2
    SETPOINT = "{step}*(t > {step_at})"
    RELAY = "-{gain}*SIDE"

    def __init__(self, count, seed):
        random = np.random.default_rng([seed, *type(self).__name__.encode()])

        def between(low, high):
            return random.uniform(low, high, count)

        def instant(low, high):
            return np.round(between(low, high) / _GRID) * _GRID

        self.count, self.inertia, self.rate = count, between(0.5, 2), between(-0.6, 0.6)
        self.gain, self.later_gain = between(0.3, 1.5), between(-1, 1)
        self.bias, self.swing, self.pace = between(-0.3, 0.3), between(0.01, 0.6), between(0.5, 3)
        self.step, self.stair, self.sway = between(-1, 1), between(-0.2, 0.2), between(-0.2, 0.2)
        self.damping, self.added = between(0.05, 1), between(-0.3, 1)
        self.low, self.high = between(-0.9, -0.1), between(0.1, 0.9)
        self.step_at, self.gain_at, self.added_at = (instant(0.5, 5.5) for _ in range(3))
        self.start, self.stop, self.period = instant(0.1, 2), instant(3, 5.9), instant(0.1, 1.5)
        together = random.random(count) < 0.25  # so that several things jump at one instant
        self.gain_at[together] = self.added_at[together] = self.step_at[together]

    def setpoint(self, now):
        return self.step * (now > self.step_at)

    def swaying(self, t):
        """The smooth part of the setpoint, and its rate."""
        return 0.0, 0.0

    def relay(self, side, t, now, rate):
        return -self.gain * side

    def moment(self, now):
        return self.inertia

    def sampled(self, now, rate, held):
        """The torque that a controller holds, given the rate at the start of a step."""
        return held

    def sections(self, numbers):
        return {}

    def window(self, numbers):
        return {}

    def on_axis(self, value):
        return [value if axis == self.AXIS else 0 for axis in range(3)]

    def scenario(self, case, **sections):
        arrays = {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        numbers = {name: float(each[case]) for name, each in arrays.items()}
        written = {name: f"({number!r})" for name, number in numbers.items()}
        rate = f"w{'xyz'[self.AXIS]}"
        relay = self.RELAY.replace("SIDE", f"sign(RATE - ({self.SETPOINT}))").replace("RATE", rate)
        push = "{bias} + {swing}*sin({pace}*t)".format(**written)
        return {
            "body": {"inertia": [numbers["inertia"]] * 3},
            "initial": {"rate": self.on_axis(numbers["rate"])},
            "torques": [
                {"type": "expression", "torque": self.on_axis(push)},
                {"type": "expression", "torque": self.on_axis(relay.format(**written))}
                | self.window(numbers),
            ],
            "time": {"duration": DURATION, "sample": SAMPLE},
            **self.sections(numbers),
            **sections,
        }


class Stairs(Family):
    """The setpoint sways, steps and climbs a floor. The relay acts only in a window."""

    SETPOINT = "{step}*(t > {step_at}) + {stair}*floor(t/{period}) + {sway}*sin(t)"

    def setpoint(self, now):
        return super().setpoint(now) + self.stair * np.floor(now / self.period)

    def swaying(self, t):
        return self.sway * np.sin(t), self.sway * np.cos(t)

    def relay(self, side, t, now, rate):
        return -self.gain * side * ((self.start < now) & (now < self.stop))

    def window(self, numbers):
        return {"start": numbers["start"], "stop": numbers["stop"]}


class Ticks(Family):
    """A law sets the setpoint at its ticks, and holds a torque. The gain may change its sign."""

    AXIS = 0
    SETPOINT = "wanted"
    RELAY = "-where(t < {gain_at}, {gain}, {later_gain})*SIDE"

    def setpoint(self, now):
        return self.stair * np.floor(2.5 * np.cos(np.floor(now / self.period) * self.period))

    def relay(self, side, t, now, rate):
        return -np.where(now < self.gain_at, self.gain, self.later_gain) * side

    def sampled(self, now, rate, held):
        tick = np.floor(now[0] / self.period) != np.floor(now[1] / self.period)
        return np.where(tick, -self.damping * rate / 4, held)

    def sections(self, numbers):
        law = {
            "type": "law",
            "period": numbers["period"],
            "memory": {"wanted": {"initial": 1, "next": f"{numbers['stair']}*floor(2.5*cos(t))"}},
            "command": {"torque": self.on_axis(f"-{numbers['damping']}*wx/4")},
        }
        return {"control": law}


class Clipped(Family):
    """The jump is inside two corners, and the inertia jumps while the momentum is kept."""

    AXIS = 1
    RELAY = "clip(-{gain}*SIDE - {damping}*RATE, {low}, {high})"

    def relay(self, side, t, now, rate):
        return np.clip(-self.gain * side - self.damping * rate, self.low, self.high)

    def moment(self, now):
        return self.inertia + self.added * (now > self.added_at)

    def sections(self, numbers):
        added = [f"{numbers['added']}*(t > {numbers['added_at']})"] * 3
        changing = {"add": added, "momentum": "kept"}
        return {"body": {"inertia": [numbers["inertia"]] * 3, "changing_inertia": changing}}


class Fading(Family):
    """The jump is inside tanh and max. Its gain passes through zero, and jumps too."""

    RELAY = (
        "max(tanh({sway} - where(t < {gain_at}, {gain}, {later_gain})*(0.6 + cos(t))*SIDE), {low})"
    )

    def relay(self, side, t, now, rate):
        gain = np.where(now < self.gain_at, self.gain, self.later_gain) * (0.6 + np.cos(t))
        return np.maximum(np.tanh(self.sway - gain * side), self.low)


FAMILIES = Stairs, Ticks, Clipped, Fading


def _step(cases, t, h, error, held):
    """Advances the rate less its setpoint, and gives its integral over the step too.

    Off the switch this is the midpoint rule. From where it meets the switch, the error stays at
    zero if both sides push toward it. Else it leaves, and where both push away the torque on the
    switch itself says to which side.
    """
    now = t + h / 2
    moment, setpoint = cases.moment(now), cases.setpoint(now)

    def slope(side, t, error):
        sway, sway_rate = cases.swaying(t)
        push = cases.bias + cases.swing * np.sin(cases.pace * t) + held
        return (push + cases.relay(side, t, now, error + setpoint + sway)) / moment - sway_rate

    side = np.sign(error) * (np.abs(error) > _ON_THE_SWITCH)
    free = error + h * slope(side, now, error + h / 2 * slope(side, t, error))
    meets = side * free <= 0
    share = np.divide(error, error - free, out=np.zeros_like(error), where=meets & (side != 0))
    left = h * (1 - share)
    above, below, on = (slope(each, t + h - left / 2, 0.0) for each in (1, -1, 0))
    goes_up = (above > 0) & ((below >= 0) | (on > 0))
    after = left * np.where(goes_up, above, np.minimum(below, 0))
    area = np.where(meets, error * (h - left) + after * left, (error + free) * h) / 2
    return np.where(meets, after, free), area


def brute_force(cases, steps_in_grid):
    """(cases, rows): the angle at each row."""
    h = _GRID / steps_in_grid
    momentum, held = cases.inertia * cases.rate, np.zeros(cases.count)
    angle, rows = np.zeros(cases.count), [np.zeros(cases.count)]
    for index in range(round(DURATION / h)):
        t, now = index * h, (index + 0.5) * h
        moment, setpoint = cases.moment(now), cases.setpoint(now)
        held = cases.sampled((now - h, now), momentum / moment, held)
        error, area = _step(cases, t, h, momentum / moment - setpoint - cases.swaying(t)[0], held)
        angle = angle + area + (setpoint + cases.swaying(now)[0]) * h
        momentum = moment * (error + setpoint + cases.swaying(t + h)[0])
        if (index + 1) % round(SAMPLE / h) == 0:
            rows.append(angle)
    return np.transpose(rows)
