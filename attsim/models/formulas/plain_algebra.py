"""Matrices and quaternions for `plain`, in NumPy. The last axis of each array counts instants."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from attsim.engine.symbolic.elimination import solved


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    left, right = "ik"[3 - a.ndim :], "kj"[: b.ndim - 1]
    return np.einsum(f"{left}n,{right}n->{left[:-1]}{right[1:]}n", a, b)


def _stack(m: np.ndarray) -> np.ndarray:
    return np.moveaxis(m, -1, 0)


def _inverse(a: np.ndarray) -> np.ndarray:
    return np.moveaxis(solved(_stack(a), np.empty((len(a), 0)))[0], 0, -1)


def _solve(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    sides = b if b.ndim == 3 else b[:, None]
    return np.moveaxis(solved(_stack(a), _stack(sides))[1], 0, -1).reshape(b.shape)


def _diag(value: np.ndarray) -> np.ndarray:
    if value.ndim == 3:
        return np.diagonal(value).T
    return np.where(np.eye(len(value), dtype=bool)[..., None], value, 0.0)


def _skew(v: np.ndarray) -> np.ndarray:
    x, y, z = v
    zero = np.zeros_like(x)
    return np.array([[zero, -z, y], [z, zero, -x], [-y, x, zero]])


def block(rows: Sequence[Sequence[np.ndarray]]) -> np.ndarray:
    strips = []
    for row in rows:
        height = max((len(part) for part in row if part.ndim == 3), default=1)
        parts = [part.reshape(height, -1, part.shape[-1]) for part in row]
        strips.append(np.concatenate(parts, axis=1))
    return np.concatenate(strips)


def _multiply(p: np.ndarray, q: np.ndarray) -> np.ndarray:
    real = p[0] * q[0] - (p[1:] * q[1:]).sum(axis=0)
    return np.vstack([real, p[0] * q[1:] + q[0] * p[1:] + np.cross(p[1:], q[1:], axis=0)])


def _conjugate(q: np.ndarray) -> np.ndarray:
    return np.vstack([q[0], -q[1:]])


def _rotate(q: np.ndarray, v: np.ndarray) -> np.ndarray:
    turned = _multiply(_multiply(q, np.vstack([np.zeros_like(v[0]), v])), _conjugate(q))
    return turned[1:] / (q * q).sum(axis=0)


def _exponential(turn: np.ndarray) -> np.ndarray:
    angle = np.linalg.norm(turn, axis=0)
    return np.vstack([np.cos(angle / 2), turn * np.sinc(angle / (2 * np.pi)) / 2])


def _logarithm(q: np.ndarray) -> np.ndarray:
    q = np.where(q[0] < 0, -q, q)
    sine = np.linalg.norm(q[1:], axis=0)
    return 2 * q[1:] * np.where(sine == 0, 1 / q[0], np.arctan2(sine, q[0]) / sine)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "transpose": lambda m: m.swapaxes(0, 1),
    "inv": _inverse,
    "solve": _solve,
    "trace": np.trace,
    "outer": lambda u, v: u[:, None] * v,
    "skew": _skew,
    "diag": _diag,
    "concat": lambda *parts: np.vstack(parts),
    "qmul": _multiply,
    "conj": _conjugate,
    "rotate": _rotate,
    "qexp": _exponential,
    "qlog": _logarithm,
}
# Each entry of their results is made of sums that may cancel, whatever the operands' round-off.
MIXING = ("inv", "solve", "rotate")
