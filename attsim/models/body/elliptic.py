"""Jacobi's elliptic functions and the integrals that a free body needs, right up to modulus 1.

Everything takes the complementary modulus, sqrt(1 - m). Next to the separatrix m itself rounds to
1, and above m = 1 - 1e-10 SciPy's `ellipj` uses an expansion that is wrong past a quarter period.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from attsim.lazy import cached_property

# The square of anything smaller is lost in rounding beside 1.
_NEGLIGIBLE = 1e-9


class Jacobi:
    """The functions of an array of moduli. Arguments u are within a quarter period of zero."""

    def __init__(self, complement: ArrayLike) -> None:
        self.complement = np.asarray(complement, dtype=float)
        self._periodic = self.complement > 0

    @cached_property
    def _descent(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The moduli k of Landen's descending sequence, each with an accurate 1 - k.

        A sequence that ends before the others goes on with zeros, which change nothing.
        """
        steps, complement = [], np.where(self._periodic, self.complement, 1.0)
        while (complement < 1).any():
            k = (1 - complement) / (1 + complement)
            steps.append((k, 2 * complement / (1 + complement)))
            complement = np.where(k > _NEGLIGIBLE, 2 * np.sqrt(complement) / (1 + complement), 1.0)
        return steps

    @cached_property
    def quarter_period(self) -> np.ndarray:
        stretch = math.prod(1 + k for k, _ in self._descent)
        return np.where(self._periodic, math.pi / 2 * stretch, math.inf)

    def reduce(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Any argument, as a whole number of half periods and what is left."""
        quarter = self.quarter_period
        count = np.rint(u / (2 * quarter))
        left = u - count * np.where(self._periodic, 2 * quarter, 0.0)
        return count, np.clip(left, -quarter, quarter)

    def functions(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """sn, cn and dn. Nothing is subtracted, so tiny values keep their digits."""
        phase = u / self.quarter_period * (math.pi / 2)
        sn, cn, dn = np.sin(phase), np.cos(phase), np.ones_like(phase)
        for k, gap in reversed(self._descent):
            square = sn**2
            scale = 1 + k * square
            next_dn = np.where(k > 0, (cn**2 + gap * square) / scale, 1.0)
            sn, cn, dn = (1 + k) * sn / scale, cn * dn / scale, next_dn
        if self._periodic.all():
            return sn, cn, dn
        decay = np.exp(-np.abs(u))
        sech = 2 * decay / (1 + decay**2)
        sn, cn, dn = np.where(self._periodic, [sn, cn, dn], [np.tanh(u), sech, sech])
        return sn, cn, dn

    def argument(self, sn: np.ndarray, cn: np.ndarray, dn: np.ndarray) -> np.ndarray:
        """The u at which the functions have these values, for cn >= 0."""
        from scipy.special import elliprf

        far_out = np.copysign(math.log(4) - np.log(cn + dn), sn)  # where squares could underflow
        return np.where(dn < _NEGLIGIBLE, far_out, sn * elliprf(cn**2, dn**2, 1.0))

    def third_kind(
        self, n: np.ndarray, u: np.ndarray, sn: ArrayLike, cn: ArrayLike, dn: ArrayLike
    ) -> np.ndarray:
        """The integral of sn^2 / (1 + n sn^2) from 0 to u, for n >= 0, given the functions at u."""
        from scipy.special import elliprj

        square = np.square(sn)
        integral = square * sn / 3 * elliprj(np.square(cn), np.square(dn), 1.0, 1 + n * square)
        elementary = self.complement < _NEGLIGIBLE  # sn is tanh
        if not elementary.any():
            return integral
        root = np.sqrt(np.maximum(n, _NEGLIGIBLE**2))
        return np.where(elementary, (u - np.arctan(root * sn) / root) / (1 + n), integral)

    def third_kind_of_half_period(self, n: np.ndarray) -> np.ndarray:
        """Zero on the separatrix, where there is no period to count."""
        quarter = self.third_kind(n, self.quarter_period, 1.0, 0.0, self.complement)
        return np.where(self._periodic, 2 * quarter, 0.0)
