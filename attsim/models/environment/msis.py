"""The density of NRLMSISE-00, by the `pymsis` library."""

import numpy as np

from attsim.models.environment.earth import DAY, Earth


def log_density(
    earth: Earth, t: np.ndarray, position: np.ndarray, f107: float, f107_mean: float, ap: float
) -> np.ndarray:
    """For times (n,) within one UTC day: the model takes whole days, so it jumps at midnight.

    It takes whole seconds too, so two are interpolated. All three indices are always given,
    since pymsis would otherwise download them.
    """
    import pymsis

    day, start = divmod(earth.utc_ns, 86400 * 10**9)
    seconds = start / 1e9 + t
    days = np.mean(seconds) // DAY
    seconds -= days * DAY
    whole = np.clip(np.floor(seconds), 0, DAY - 2)
    dates = (np.append(whole, whole + 1) + (day + days) * DAY).astype("datetime64[s]")
    longitude, latitude, altitude = np.tile(earth.geodetic(t, position), 2)
    place = np.degrees(longitude), np.degrees(latitude), np.maximum(altitude, 0) / 1000
    indices = (
        np.full(len(dates), f107),
        np.full(len(dates), f107_mean),
        np.full((len(dates), 7), ap),
    )
    density = pymsis.calculate(dates, *place, *indices, version=0)[:, 0]
    before, after = np.log(density.astype(float)).reshape(2, -1)
    return before + (seconds - whole) * (after - before)
