"""The path of a satellite from its mean elements, by the `sgp4` library, in world axes."""

import numpy as np

from attsim.errors import SimulationError
from attsim.models.declarations import Number
from attsim.models.environment.earth import DAY, Earth, groups_of, turned_back

# In the order in which SGP4 takes them.
ELEMENTS = (
    "bstar",
    "eccentricity",
    "argument_of_periapsis",
    "inclination",
    "mean_anomaly",
    "mean_motion",
    "raan",
)

_CAUSES = {
    1: "drag has taken its mean eccentricity out of range",
    2: "its mean motion has fallen below zero",
    3: "its eccentricity has gone out of range",
    4: "its orbit has no size left",
    6: "it is below the Earth's surface",
}
_DAYS_FROM_SGP4_ZERO_TO_1970 = 7306
# The time of a decay is narrowed down to this many seconds, by trying so many times at once.
_DECAY_SECONDS, _TIMES_AT_ONCE = 1e-3, 65


class Sgp4Path:
    """epoch_ns: of the elements, in UTC. age: the seconds from then to t = 0."""

    def __init__(
        self, elements: dict[str, Number], epoch_ns: int, age: Number, earth: Earth
    ) -> None:
        rows = np.column_stack(np.broadcast_arrays(*(elements[name] for name in ELEMENTS), age))
        self._satellites = [_Satellite(row[:-1], epoch_ns, row[-1]) for row in rows]
        self._earth = earth

    def at(self, t: np.ndarray, member: np.ndarray | int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities (n, 3). Raises at the first time for which one has none."""
        in_teme = np.empty((2, len(t), 3))
        for number, own in groups_of(np.broadcast_to(member, t.shape)):
            in_teme[:, own] = self._satellites[number].at(t[own])
        to_teme = self._earth.of(member).to_teme(t)
        return turned_back(to_teme, 1000 * in_teme[0]), turned_back(to_teme, 1000 * in_teme[1])


class _Satellite:
    def __init__(self, elements: np.ndarray, epoch_ns: int, age: float) -> None:
        from sgp4.api import WGS72, Satrec

        self._satellite, self._age = Satrec(), age
        bstar, *shape, mean_motion, raan = elements.tolist()
        epoch = epoch_ns / 1e9 / DAY + _DAYS_FROM_SGP4_ZERO_TO_1970
        self._satellite.sgp4init(WGS72, "i", 0, epoch, bstar, 0, 0, *shape, mean_motion * 60, raan)
        # Long after a decay SGP4 gives numbers again, so the time since the epoch is searched.
        codes = self._in_teme(np.linspace(-age, 0, 1000 if age else 1))[0]
        self._fault_at_start, self._is_sound_at_epoch = codes[np.argmax(codes != 0)], not codes[0]

    def at(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities in TEME, in km and km/s."""
        if self._fault_at_start:
            cause = _CAUSES[self._fault_at_start]
            if self._age < 0 and self._is_sound_at_epoch:
                raise SimulationError(
                    f"SGP4 cannot go back that far: t = 0 is {-self._age / DAY:.3g} days before "
                    f"the TLE's epoch, and on the way {cause}. Use an earlier TLE."
                )
            raise SimulationError(f"The satellite had decayed before t = 0: by SGP4, {cause}.")
        codes, position, velocity = self._in_teme(t)
        if codes.any():
            raise self._decay(t[codes != 0].min(), t)
        return position, velocity

    def _in_teme(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        satellite = self._satellite
        days = satellite.jdsatepochF + (self._age + t) / DAY
        return satellite.sgp4_array(np.full(len(t), satellite.jdsatepoch), days)

    def _decay(self, lost: float, tried: np.ndarray) -> SimulationError:
        sound = tried.max(where=tried < lost, initial=0.0)
        while lost - sound > _DECAY_SECONDS:
            t = np.linspace(sound, lost, _TIMES_AT_ONCE)
            first = 1 + int(np.argmax(self._in_teme(t[1:])[0] != 0))
            sound, lost = t[first - 1], t[first]
        cause = _CAUSES[self._in_teme(np.array([lost]))[0][0]]
        message = f"The satellite decayed at t = {sound:.9g} s: by SGP4, {cause}."
        return SimulationError(message, float(sound))
