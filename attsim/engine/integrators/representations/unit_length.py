"""Renormalization of whatever should have unit length: a quaternion or an axis."""

import math

from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import FIRST_ORDER, PROJECT, Machine

_COLLAPSED = 1e-60  # a length no greater than this has lost its direction


def correction(m: Machine, length: float, inverse: float, policy: int) -> float:
    """The factor that the policy applies. Notes the departure, which is NaN once it collapses."""
    m.attitude.departure = abs(length - 1) if length > _COLLAPSED else math.nan
    if m.attitude.departure > m.attitude.threshold:
        if policy == PROJECT:
            return inverse
        if policy == FIRST_ORDER:
            return 1 + (1 - length * length) / 2
    return 1.0


def fed_back(m: Machine, y: Floats) -> Floats:
    """The state whose departure is fed back, while the derivative is taken at `y`.

    The stages of a fixed step are off SO(3) by design, and pulling on them would cost an order.
    """
    return y if m.method.is_adaptive else shifted(m.state.y, m.state.attitude_at)


def feedback(m: Machine, square: float) -> float:
    """The rate of growth that makes an error of length decay as exp(-gain t)."""
    return m.attitude.gain * (1 - square) / 2
