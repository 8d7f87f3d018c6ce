"""When the fixed-point iteration of an implicit method is done."""

MAX_ITERATIONS = 200


def has_converged(change: float, previous_change: float) -> bool:
    """Only round-off is left. Stopping at a tolerance would leave a bias that adds up."""
    return change < 1e-18 or previous_change <= change < 1e-14
