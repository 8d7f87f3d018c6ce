"""Random formulas of matrices and quaternions, each with its value by NumPy and SciPy."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation


class Term(NamedTuple):
    text: str
    value: Any


def turn(q):
    return Rotation.from_quat(q, scalar_first=True)


class Maker:
    """Every leaf is a parameter, most of them times `scale`, which is a name with this value."""

    def __init__(self, seed, scale, largest):
        self.random, self.scale, self.largest = np.random.default_rng(seed), scale, largest
        self.parameters = {}

    def size(self):
        return int(self.random.integers(1, self.largest + 1))

    def leaf(self, *shape):
        value = self.random.normal(size=shape) * (self.random.random(shape) > 0.1)
        value.flat[0] += 0.5
        self.parameters[name := f"p{len(self.parameters)}"] = value.tolist()
        if self.random.random() < 0.3:
            return Term(name, value)
        return Term(f"({name}*scale)", value * self.scale)

    def regular(self, n, depth):
        """Its large entries lie anywhere but on the diagonal, so it needs pivots."""
        m, order = self.matrix(n, n, depth), np.roll(np.eye(n), 1, axis=0)
        order *= 2 * np.ceil(np.linalg.norm(m.value)) + 1
        self.parameters[name := f"p{len(self.parameters)}"] = order.tolist()
        return Term(f"{m.text} + {name}", m.value + order)

    def matrix(self, n, m, depth):
        if not depth:
            return self.leaf(n, m)
        k, inner = self.size(), depth - 1

        def same():
            return self.matrix(n, m, inner)

        def cut():
            return _of(f"{{}}[1:, 0:{m}]", lambda a: a[1:, :m], self.matrix(n + 1, m + 2, inner))

        def blocks():
            a, b = self.matrix(n - 1, m - 1, inner), self.vector(n - 1, inner)
            text = f"block([[{{}}, {{}}], [zeros(1, {m - 1}), 2]])"
            rest = [np.zeros((1, m - 1)), 2]
            return _of(text, lambda a, b: np.block([[a, b[:, None]], rest]), a, b)

        forms = [
            lambda: _of("({} @ {})", np.matmul, self.matrix(n, k, inner), self.matrix(k, m, inner)),
            lambda: _of("({} + {})", np.add, same(), same()),
            lambda: _of("(-{} - {}/3)", lambda a, b: -a - b / 3, same(), same()),
            lambda: _of("({} * {})", np.multiply, same(), same()),
            lambda: _of("tanh({})", np.tanh, same()),
            lambda: _of("where(scale != 0, {}, {})", lambda a, _: a, same(), same()),
            lambda: _of("((scale == 7)*{} + {})", lambda _, b: b, same(), same()),
            lambda: _of("transpose({})", np.transpose, self.matrix(m, n, inner)),
            lambda: _of("solve({}, {})", np.linalg.solve, self.regular(n, inner), same()),
            lambda: _of("outer({}, {})", np.outer, self.vector(n, inner), self.vector(m, inner)),
            cut,
        ]
        forms += [blocks] * (min(n, m) > 1)
        if n == m:
            forms += [
                lambda: _of("inv({})", np.linalg.inv, self.regular(n, inner)),
                lambda: _of("diag({})", np.diag, self.vector(n, inner)),
                lambda: _of(f"(eye({n})*trace({{}}))", lambda a: np.eye(n) * a.trace(), same()),
            ]
        return self.random.choice(forms)()

    def vector(self, n, depth):
        if not depth:
            return self.leaf(n)
        k, inner = self.size(), depth - 1
        forms = [
            lambda: _of("({} @ {})", np.matmul, self.matrix(n, k, inner), self.vector(k, inner)),
            lambda: _of("({} @ {})", np.matmul, self.vector(k, inner), self.matrix(k, n, inner)),
            lambda: _of("solve({}, {})", np.linalg.solve, self.regular(n, inner), self.leaf(n)),
            lambda: _of("diag({})", np.diag, self.matrix(n, n, inner)),
            lambda: _of("{}[:, -1]", lambda a: a[:, -1], self.matrix(n, k, inner)),
            lambda: _of("{}[0]", lambda a: a[0], self.matrix(k, n, inner)),
        ]
        if n > 1:
            forms.append(lambda: _of("concat({}, 2)", lambda v: np.r_[v, 2], self.leaf(n - 1)))
        return self.random.choice(forms)()

    def of_turns(self):
        p, q, v = self.leaf(4), self.leaf(4), self.leaf(3)
        small = _of("(1e-3*{})", lambda v: 1e-3 * v, v)

        def between(p, q):
            return (turn(p).inv() * turn(q)).as_rotvec()

        def exponential(v):
            return Rotation.from_rotvec(v).as_quat(scalar_first=True)

        return [
            _of("qlog(qmul(conj({}), {}))", between, p, q),
            _of("rotate({}, {})", lambda q, v: turn(q).apply(v), q, v),
            _of("qexp({})", exponential, v),
            _of("qexp({})", exponential, small),
            _of("qlog(-2*qexp({}))", lambda v: v, small),
            _of("skew({}) @ [1, 2, 3]", lambda v: np.cross(v, [1, 2, 3]), v),
        ]


def _of(text, function, *terms):
    return Term(text.format(*(t.text for t in terms)), function(*(t.value for t in terms)))
