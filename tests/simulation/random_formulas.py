"""Random torques about z on a unit body, each as text and as a Python function.

The function takes (t, qz, wz, pick). Every choice of a branch goes through `pick`, so that
`piecewise_solution` can hold it. `shape` draws the operations, and `numbers` their constants.
"""

import math
from collections.abc import Callable
from typing import NamedTuple


class Formula(NamedTuple):
    text: str
    value: Callable


def _sign(x):
    return int(x > 0) - int(x < 0)


def _smaller(pick, a, b):
    return a if pick(a < b) else b


CORNERS = {
    "abs({0})": lambda pick, a: a * pick(_sign(a)),
    "min({0}, {1})": _smaller,
    "max({0}, {1})": lambda pick, a, b: -_smaller(pick, -a, -b),
    "max({0}, 0)": lambda pick, a: a * pick(a > 0),
    "clip({0}, -0.3, 0.4)": lambda pick, a: _smaller(pick, -_smaller(pick, -a, 0.3), 0.4),
    "{0}*{1}": lambda _, a, b: a * b,
    "{0} - {1}": lambda _, a, b: a - b,
    "tanh(3*{0})": lambda _, a: math.tanh(3 * a),
}
# Only the first operand decides a jump.
JUMPS = {
    "sign({0})": lambda pick, a: pick(_sign(a)),
    "step({0})*{1}": lambda pick, a, b: pick(a >= 0) * b,
    "where({0} < 0.13, {1}, {2})": lambda pick, a, b, c: b if pick(a < 0.13) else c,
    "floor(2.3*{0})/2": lambda pick, a: pick(math.floor(2.3 * a)) / 2,
    "ceil({0})": lambda pick, a: pick(math.ceil(a)),
    "{0} % 0.71": lambda pick, a: a - 0.71 * pick(math.floor(a / 0.71)),
}
PULSES = {
    "exp(-{0}**2)": lambda x: math.exp(-x * x),
    "exp(-{0}**4)": lambda x: math.exp(-(x**4)),
    "1/cosh({0})**2": lambda x: 1 / math.cosh(min(abs(x), 300)) ** 2,
    "1/(1 + {0}**8)": lambda x: 1 / (1 + x**8),
    "tanh({0} + 1) - tanh({0} - 1)": lambda x: math.tanh(x + 1) - math.tanh(x - 1),
    "{0}*exp(-{0}**2)": lambda x: x * math.exp(-x * x),
}


def _leaf(shape, numbers, may_use_rate):
    a, b, c = numbers.uniform(0.5, 3), numbers.uniform(-0.6, 0.6), numbers.uniform(0, 6)
    leaves = [
        (f"sin({a}*t + {c}) + {b}", lambda t, z, w, _: math.sin(a * t + c) + b),
        (f"sin({a}*t)", lambda t, z, w, _: math.sin(a * t)),
        (f"(t - {c})/3", lambda t, z, w, _: (t - c) / 3),
        (f"qz + {b}", lambda t, z, w, _: z + b),
        (f"{b} - sin(wz)", lambda t, z, w, _: b - math.sin(w)),
    ]
    text, value = shape.choice(leaves if may_use_rate else leaves[:-1])
    return Formula(f"({text})", value)


def formula(shape, numbers, depth, may_use_rate=True):
    """No jump depends on the rate, so the motion cannot slide on one."""
    if depth == 0:
        return _leaf(shape, numbers, may_use_rate)
    text, operation = shape.choice([*CORNERS.items(), *JUMPS.items()])
    parts = [
        formula(
            shape,
            numbers,
            shape.choice([0, depth - 1, depth - 1]),
            may_use_rate and (index > 0 or text in CORNERS),
        )
        for index in range(text.count("{"))
    ]
    return Formula(
        f"({text.format(*(part.text for part in parts))})",
        lambda *at: operation(at[-1], *[part.value(*at) for part in parts]),
    )


def pulse(shape, numbers):
    """With its centre and width."""
    text, outline = shape.choice(list(PULSES.items()))
    centre, width = numbers.uniform(0.5, 5.5), 10 ** numbers.uniform(-3.5, -1)
    height = numbers.uniform(-0.5, 0.5) / width
    text = text.format(f"((t - {centre})/{width})")
    found = Formula(f"{height}*({text})", lambda t, *_: height * outline((t - centre) / width))
    return found, centre, width


class Case:
    """A formula, a pulse, a relay that the motion may slide on, and two events."""

    DURATION = 6.0

    def __init__(self, shape, numbers):
        self.rough = formula(shape, numbers, shape.choice([2, 3]))
        self.pulse, self.centre, self.width = pulse(shape, numbers)
        self.events = [formula(shape, numbers, depth) for depth in (0, 1)]
        self.level = numbers.uniform(0.01, 0.2)
        self.relay, self.lean, self.sway = (
            numbers.uniform(0.2, 1.5) * shape.choice(odds) for odds in ([0, 1, 1], [0, 1], [0, 1])
        )
        self.angle, self.rate = numbers.uniform(-2, 2), numbers.uniform(-1, 1)

    def push(self, *at):
        """All the torque but the relay's."""
        return self.rough.value(*at) + self.pulse.value(*at)

    def line(self, t, angle):
        """The rate at which the relay switches."""
        return self.sway * math.sin(t) - self.lean * math.sin(angle / 2)

    def along_line(self, t, angle):
        turning = math.cos(angle / 2) * self.line(t, angle) / 2
        return self.sway * math.cos(t) - self.lean * turning

    def scenario(self, **sections):
        torque = f"{self.rough.text} + {self.pulse.text}"
        if self.relay:
            torque += f" - {self.relay}*sign(wz - {self.sway}*sin(t) + {self.lean}*qz)"
        return {
            "body": {"inertia": [1, 1, 1]},
            "initial": {
                "rate": [0, 0, self.rate],
                "attitude": {"rotation_vector": [0, 0, self.angle]},
            },
            "torques": [{"type": "expression", "torque": ["0", "0", torque]}],
            "events": [
                {"name": f"e{index}", "when": f"{event.text} - {self.level}"}
                for index, event in enumerate(self.events)
            ],
            "time": {"duration": self.DURATION, "sample": 0.25},
            **sections,
        }
