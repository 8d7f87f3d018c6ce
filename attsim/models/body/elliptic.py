"""Jacobi's elliptic functions and the integrals that a free body needs, right up to modulus 1.

Everything takes the complementary modulus, sqrt(1 - m). Next to the separatrix m itself rounds to
1, and above m = 1 - 1e-10 SciPy's `ellipj` uses an expansion that is wrong past a quarter period.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

# The square of anything smaller is lost in rounding beside 1.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Jacobi:
    """The functions of one modulus. Arguments u are within a quarter period of zero."""

    complement: float

    @cached_property
    def _descent(self) -> list[tuple[float, float]]:
        """The moduli k of Landen's descending sequence, each with an accurate 1 - k."""
        steps: list[tuple[float, float]] = []
        complement = self.complement
        while not steps or steps[-1][0] > _NEGLIGIBLE:
            steps.append(((1 - complement) / (1 + complement), 2 * complement / (1 + complement)))
            complement = 2 * math.sqrt(complement) / (1 + complement)
        return steps

    @cached_property
    def quarter_period(self) -> float:
        if self.complement == 0:
            return math.inf
        return math.pi / 2 * math.prod(1 + k for k, _ in self._descent)

    def reduce(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Any argument, as a whole number of half periods and what is left."""
        if self.complement == 0:
            return np.zeros_like(u), u
        half_period = 2 * self.quarter_period
        count = np.rint(u / half_period)
        return count, np.clip(u - count * half_period, -self.quarter_period, self.quarter_period)

    def functions(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """sn, cn and dn. Nothing is subtracted, so tiny values keep their digits."""
        if self.complement == 0:
            decay = np.exp(-np.abs(u))
            sech = 2 * decay / (1 + decay**2)
            return np.tanh(u), sech, sech
        phase = u / self.quarter_period * (math.pi / 2)
        sn, cn, dn = np.sin(phase), np.cos(phase), np.ones_like(u)
        for k, gap in reversed(self._descent):
            scale = 1 + k * sn**2
            sn, cn, dn = (1 + k) * sn / scale, cn * dn / scale, (cn**2 + gap * sn**2) / scale
        return sn, cn, dn

    def argument(self, sn: float, cn: float, dn: float) -> float:
        """The u at which the functions have these values, for cn >= 0."""
        from scipy.special import elliprf

        if dn < _NEGLIGIBLE:  # the squares below could underflow
            return math.copysign(math.log(4) - math.log(cn + dn), sn)
        return sn * float(elliprf(cn**2, dn**2, 1.0))

    def third_kind(self, n: float, u: np.ndarray) -> np.ndarray:
        """The integral of sn^2 / (1 + n sn^2) from 0 to u, for n >= 0."""
        from scipy.special import elliprj

        sn, cn, dn = self.functions(u)
        if self.complement < _NEGLIGIBLE:  # sn is tanh, and the integral is elementary
            root = math.sqrt(n)
            return (u - (np.arctan(root * sn) / root if root else sn)) / (1 + n)
        return sn**3 / 3 * elliprj(cn**2, dn**2, 1.0, 1 + n * sn**2)
