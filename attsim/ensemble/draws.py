"""Counter-based random numbers: any run's draws can be had without those before it."""

from __future__ import annotations

import hashlib

import numpy as np
from scipy.special import ndtri

_WORDS_PER_COUNT = 4


def uniform(seed: int, stream: str, runs: range, width: int) -> np.ndarray:
    """(len(runs), width) numbers, uniform in (-1, 1)."""
    return 2 * _open_unit_interval(seed, stream, runs, width) - 1


def normal(seed: int, stream: str, runs: range, width: int) -> np.ndarray:
    """(len(runs), width) standard normal numbers."""
    # The inverse distribution uses one word a number. NumPy's own sampler uses a varying count.
    return ndtri(_open_unit_interval(seed, stream, runs, width))


def _open_unit_interval(seed: int, stream: str, runs: range, width: int) -> np.ndarray:
    # Every seed and stream has a Philox key of its own, and the run's number is the counter.
    digest = hashlib.blake2b(f"{seed}:{stream}".encode(), digest_size=16).digest()
    counts = -(-width // _WORDS_PER_COUNT)
    source = np.random.Philox(key=int.from_bytes(digest, "little"), counter=runs.start * counts)
    words = source.random_raw((len(runs), counts * _WORDS_PER_COUNT))[:, :width]
    # The top 52 bits choose one of 2^52 equal intervals. Its middle is never 0 or 1.
    return ((words >> np.uint64(12)) + 0.5) * 2.0**-52
