"""Values that are linear in time between changes, as a wheel's momentum and a gimbal's angle are.

Each is held as its value at the last change and its slope since, and so needs no state.
"""

from attsim.engine.symbolic.graph import Scalar
from attsim.models.craft import Craft


def ramp_restarts(craft: Craft) -> list[tuple[Scalar, Scalar]]:
    """Changes that make every ramp count from now. They alter the value of none.

    After them, the held start of a ramp is the value itself, which a linear model wants as a state.
    """
    return []
