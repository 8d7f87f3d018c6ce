"""Torques as a user might write them. Each is one function, which gives text or any symbols.

`s` has the names of attsim's formulas as attributes, the functions too.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Torque = Callable[[Any], list[Any]]


def spring(s: Any) -> list[Any]:
    x, y, z = (-4 * s.qw * q - 0.05 * w for q, w in ((s.qx, s.wx), (s.qy, s.wy), (s.qz, s.wz)))
    return [x, y + 0.1 * s.sin(2 * s.t), z]


def drag(s: Any) -> list[Any]:
    speed = s.sqrt(s.wx * s.wx + s.wy * s.wy + s.wz * s.wz)
    return [-0.002 * w * speed for w in (s.wx, s.wy, s.wz)]


def nonlinear(s: Any) -> list[Any]:
    a, b, c, d = s.qw, s.qx, s.qy, s.qz
    return [
        -0.3 * s.tanh(2 * a * b + s.wx) + 0.2 * s.sin(s.t) * (1 - 2 * (c * c + d * d)),
        -0.3 * s.tanh(2 * a * c + s.wy) + 0.2 * s.cos(1.3 * s.t) * 2 * (b * c - a * d),
        -0.3 * s.tanh(2 * a * d + s.wz) + 0.2 * s.exp(-b * b) * 2 * (b * d + a * c),
    ]


def large(s: Any) -> list[Any]:
    q, w = [s.qx, s.qy, s.qz] * 2, [s.wx, s.wy, s.wz] * 2
    return [
        sum(
            (
                0.01 * s.sin(n * q[i] + n / 10 * w[i + 1]) * q[i + 1] * q[i + 2]
                for n in range(1, 13)
            ),
            -4 * s.qw * q[i] - 0.05 * w[i],
        )
        for i in range(3)
    ]


def relay(s: Any) -> list[Any]:
    """It switches late, which keeps up a swing against the damping."""
    return [-0.05 * s.wx, -0.05 * s.wy, -0.5 * s.sign(s.qz - 0.3 * s.wz) - 0.4 * s.wz]


def stiff(s: Any) -> list[Any]:
    return [-1.0 * s.wx, -1.0 * s.wy, 0.1 - s.wz]


@dataclass
class Text:
    """Arithmetic on it writes the formula out."""

    text: str = ""

    def __str__(self) -> str:
        return self.text

    def __getattr__(self, name: str) -> Text:
        return Text(name)

    def __call__(self, argument: Any) -> Text:
        return Text(f"{self}({argument})")

    def __add__(self, other: Any) -> Text:
        return Text(f"({self} + {other})")

    def __sub__(self, other: Any) -> Text:
        return Text(f"({self} - {other})")

    def __rsub__(self, other: Any) -> Text:
        return Text(f"({other} - {self})")

    def __mul__(self, other: Any) -> Text:
        return Text(f"{self}*{other}")

    def __rmul__(self, other: Any) -> Text:
        return Text(f"{other}*{self}")

    def __neg__(self) -> Text:
        return Text(f"(-{self})")


def as_text(torque: Torque) -> list[str]:
    return [str(formula) for formula in torque(Text())]
