"""Writes racquet.csv: a made-up gyro log of a tennis racquet, tossed with a phone strapped to it.

It uses SciPy alone, so that the fit is not tested against attsim's own solution. The log has a real
phone's faults: uneven stamps, noise, a frame that rings after the throw, and a hand at both ends.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.signal import lfilter

MOMENTS = np.array([0.0165, 0.0021, 0.0180])  # kg m^2; y is along the handle
RATE = np.array([14.0, 1.5, 0.8])  # rad/s, as it leaves the hand
RELEASE, CATCH, END = 1.2, 2.0, 2.6  # s
INTERVAL = 0.005


def euler(t, w):
    return np.cross(MOMENTS * w, w) / MOMENTS


def log(seed=0):
    """Rows of time and body rate."""
    random = np.random.default_rng(seed)
    t = np.arange(0, END, INTERVAL)
    flight = solve_ivp(euler, (RELEASE, CATCH), RATE, "DOP853", dense_output=True, rtol=1e-10)
    in_hand = np.exp(-((np.minimum(t - RELEASE, 0) / 0.15) ** 2) - np.maximum(t - CATCH, 0) / 0.04)
    w = flight.sol(np.clip(t, RELEASE, CATCH)).T * in_hand[:, None]
    ringing = lfilter([0.06], [1, -0.9], random.normal(size=w.shape), axis=0)
    w += ringing * in_hand[:, None] + 0.02 * random.normal(size=w.shape)
    stamps = t + random.uniform(-0.2, 0.2, len(t)) * INTERVAL
    return np.column_stack([stamps - stamps[0], w])


if __name__ == "__main__":
    file = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("racquet.csv")
    header = '"Time (s)",' + ",".join(f'"Gyroscope {axis} (rad/s)"' for axis in "xyz")
    np.savetxt(file, log(), fmt="%.5f", delimiter=",", header=header, comments="")
