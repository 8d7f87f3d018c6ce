"""The CubeSat in hand-written C, which gcc compiles on the spot.

It takes one RK4 step a tick, locates no switch, keeps no rows, and reads the environment from a
table whose making is not timed. So it is a floor for what a tick can cost, and no peer.
"""

import ctypes
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import attsim
from benchmarks import cubesat

SOURCE = Path(__file__).with_name("cubesat_rk4.c")
FLAGS = ["-O3", "-march=native", "-ffast-math", "-fPIC"]
# Older versions of gcc know no newer processor, and would tune for narrow vectors.
WIDE_FLAGS = ["-mtune=skylake-avx512", "-mprefer-vector-width=512"]
LIGHT_AT_ONE_AU = 1361 / 299_792_458  # Pa
ASTRONOMICAL_UNIT = 149_597_870_700.0
WORLD_VECTORS = "r_world", "wind", "b_world", "sun_world"


class Floor:
    """`quiet` is attsim's run without noise, from which the start and the environment come."""

    def __init__(self, duration: float) -> None:
        define = {"wind": "to_world(wind_body)", "turn": "to_world(w - rate_error)"}
        logged = {"define": define, "output.columns": [*WORLD_VECTORS, "turn"]}
        changes = cubesat.WITHOUT_NOISE | logged | {"time.sample": cubesat.PERIOD / 2}
        self.quiet = attsim.simulate(cubesat.loaded(duration, changes))
        self.ticks = round(duration / cubesat.PERIOD)
        self._worlds, self._craft = _worlds(self.quiet), _craft()
        self._libraries = {lanes: _compiled(lanes) for lanes in (1, 8)}

    def run(self, lanes: int, noise: float = 1.0) -> np.ndarray:
        """The first lane's final attitude. There are 1 or 8 lanes."""
        y = np.repeat(np.r_[self.quiet.q[0], self.quiet.w[0]], lanes)
        arguments = self._craft.ctypes, self._worlds.ctypes, self.ticks, ctypes.c_double(noise)
        self._libraries[lanes].run(*arguments, y.ctypes)
        return y[::lanes][:4]


def _worlds(run: attsim.Trajectory) -> np.ndarray:
    """The C's `world` at every half tick."""
    hours = np.arange(0, run.t[-1] + 3600, 3600)
    distance = np.interp(run.t, hours, np.linalg.norm(cubesat.DATE.sun(hours), axis=1))
    pressure = LIGHT_AT_ONE_AU * (ASTRONOMICAL_UNIT / distance) ** 2 * run.columns["sunlight"]
    columns = [run.columns[f"{name}_{axis}"] for name in WORLD_VECTORS for axis in "xyz"]
    columns += [pressure, run.columns["density"]]
    columns += [run.columns[f"target_q{axis}"] for axis in "wxyz"]
    return np.column_stack(columns + [run.columns[f"turn_{axis}"] for axis in "xyz"])


def _craft() -> np.ndarray:
    """The C's `craft`."""
    inertia, axes = cubesat.INERTIA, cubesat.WHEEL_AXES
    parts = [inertia, np.linalg.inv(inertia), axes, np.linalg.pinv(axes).T, cubesat.OWN_DIPOLE]
    parts += [part for face in cubesat.faces() for part in face]
    return np.concatenate([np.ravel(part) for part in parts])


def _compiled(lanes: int) -> ctypes.CDLL:
    """Linked apart from compiling, or `-ffast-math` would change how this process rounds."""
    if not shutil.which("gcc"):
        raise SystemExit("the floor in C needs gcc")
    listing = Path("/proc/cpuinfo")
    is_wide = listing.exists() and "avx512f" in listing.read_text()
    flags = [*FLAGS, *(WIDE_FLAGS if is_wide else []), f"-DLANES={lanes}"]
    with tempfile.TemporaryDirectory() as folder:
        code, library = f"{folder}/rk4.o", f"{folder}/rk4.so"
        subprocess.run(["gcc", *flags, "-c", SOURCE, "-o", code], check=True)
        subprocess.run(["gcc", "-shared", code, "-o", library, "-lm"], check=True)
        return ctypes.CDLL(library)
