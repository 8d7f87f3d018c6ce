"""A log's times on the clock of a run."""

from typing import Any

import numpy as np

from attsim.models.declarations import Custom, key

_ROUNDINGS = 3  # that a stamp may have had, on its way from text to seconds
_FINEST_DECIMALS = 15


def epoch_key(times: str) -> str | None:
    """Once loaded it is the scenario's epoch, and marks rows that stay on their dates."""
    help = f"The date from which {times} counts. The rows keep their dates if time.epoch changes."
    return key(Custom("settings.EpochReader"), help, default=None)


def elapsed(t: Any, origin: Any) -> np.ndarray:
    """`t - origin`, as the short decimal that it is within the rounding of these numbers.

    In floats, 1000.1 - 1000 is 0.1 + 2e-14, so a tick at 0.1 s would come before that row.
    """
    raw = np.subtract(t, origin)
    if not np.any(origin):
        return raw
    rounding = np.spacing(np.maximum(np.abs(t), np.abs(origin)))
    # The last decimal is at least ten roundings wide, so only one number can be meant.
    scale = 10.0 ** np.clip(np.floor(-np.log10(rounding)) - 1, 0, _FINEST_DECIMALS)
    decimal = np.rint(raw * scale) / scale
    is_meant = (np.abs(decimal - raw) <= _ROUNDINGS * rounding) & (origin != 0)
    return np.where(is_meant, decimal, raw)
