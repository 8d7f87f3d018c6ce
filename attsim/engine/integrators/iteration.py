"""When the fixed-point iteration of an implicit method is done."""

MAX_ITERATIONS = 200
# Changes are shares of the states' scales. One below the first number changes no state. One below
# the second is taken for round-off if it has stopped shrinking.
_NO_CHANGE, _ROUND_OFF = 1e-18, 1e-14


def has_converged(change: float, previous_change: float) -> bool:
    """Whether only round-off is left. To stop at a tolerance would leave a bias that adds up."""
    return change < _NO_CHANGE or previous_change <= change < _ROUND_OFF
