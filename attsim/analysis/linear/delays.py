"""Linear algebra for the large, nearly empty matrices that a long delay gives."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

MOST_DENSE = 60  # states; more come from a long delay
_BATCH = 512  # frequencies that are solved for at once


def eigenvalues(A: np.ndarray) -> np.ndarray:
    """A large matrix is split into the groups of states that act on each other both ways."""
    if len(A) <= MOST_DENSE:
        return np.linalg.eigvals(A).astype(complex)
    count, groups = connected_components(csr_array(A), connection="strong")
    found = []
    for members in (np.flatnonzero(groups == group) for group in range(count)):
        block = A[np.ix_(members, members)]
        if len(block) == 1:
            found.append(block[0])
        else:
            places = np.flatnonzero(block)
            found.append(_of_block(len(block), places.tobytes(), block.flat[places].tobytes()))
    return np.concatenate(found).astype(complex)


@lru_cache(maxsize=16)  # the closed loop and the three opened ones have groups in common
def _of_block(size: int, places: bytes, entries: bytes) -> np.ndarray:
    block = np.zeros((size, size))
    block.flat[np.frombuffer(places, np.intp)] = np.frombuffer(entries)
    return np.linalg.eigvals(block)


class Transfer:
    """C (zI - A)^-1 B, for one input and one output.

    A state that only copies an earlier one is that one divided by z. So each line of delays is
    taken out of the equations, and comes back as a power of z.
    """

    def __init__(self, A: np.ndarray, B: np.ndarray, C: np.ndarray) -> None:
        count = len(A)
        origin, age = np.arange(count), np.zeros(count, int)
        is_copy = ((A != 0).sum(axis=1) == 1) & (A.max(axis=1) == 1) & (B[:, 0] == 0)
        for state, source in zip(np.flatnonzero(is_copy), A.argmax(axis=1)[is_copy], strict=True):
            if source < state:
                origin[state], age[state] = origin[source], age[source] + 1
        kept = np.flatnonzero(age == 0)
        # Taken from z = 1, so that low frequencies keep their digits.
        rows = np.vstack([A[kept], C])
        rows[np.arange(len(kept)), kept] -= 1
        used = np.flatnonzero(rows.any(axis=0))
        self._rows, self._ages, self._B = rows[:, used], age[used], B[kept]
        self._origins = (origin[used, None] == kept).astype(float)

    def __call__(self, angles: np.ndarray) -> np.ndarray:
        """At z = exp(i angle), for a row of angles."""
        found, unit = np.empty(len(angles), complex), np.eye(len(self._B))
        for start in range(0, len(angles), _BATCH):
            turns = 1j * angles[start : start + _BATCH, None, None]
            rows = (self._rows * np.exp(-turns * self._ages)) @ self._origins
            states = np.linalg.solve(np.expm1(turns) * unit - rows[:, :-1], self._B[None])
            found[start : start + _BATCH] = (rows[:, -1:] @ states).ravel()
        return found
