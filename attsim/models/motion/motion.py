"""Motions take the place of dynamics: prescribed attitudes, and known body rates."""

from __future__ import annotations

import numpy as np

Samples = tuple[np.ndarray, np.ndarray, np.ndarray]  # attitude, body rate, body acceleration
