"""What a count of successes shows about the chance of success.

The bound is that of Clopper and Pearson (Biometrika 26, 1934), on one side.
"""

from __future__ import annotations

from bisect import bisect_left

CONFIDENCE = 0.95
_MOST_DRAWS = 10**9


def least_share(share: float, draws: int) -> float:
    """The chance of success is at least this, if `share` of so many independent draws succeeded."""
    if share <= 0:
        return 0.0
    if share >= 1:
        return float((1 - CONFIDENCE) ** (1 / draws))
    from scipy.special import betaincinv

    successes = share * draws
    return float(betaincinv(successes, draws - successes + 1, 1 - CONFIDENCE))


def draws_needed(share: float, wanted: float) -> int | None:
    """The fewest that show `wanted`, if `share` of them succeed. None if no number would do."""
    counts = range(1, _MOST_DRAWS)
    place = bisect_left(counts, True, key=lambda draws: least_share(share, draws) >= wanted)
    return counts[place] if share > wanted and place < len(counts) else None
