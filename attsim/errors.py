"""The two ways in which attsim fails."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from attsim.trajectory import Trajectory


class InputError(ValueError):
    """A scenario, file or argument that cannot be used. The command line exits with status 2.

    >>> import attsim
    >>> try:
    ...     attsim.rotations.normalize([0, 0, 0, 0])
    ... except attsim.InputError as error:
    ...     print(error)
    the quaternion has zero length
    """


class SimulationError(RuntimeError):
    """A run that stopped early. The command line exits with status 3.

    `time` is when it stopped, in s, and `trajectory` holds the rows computed until then.

    >>> import attsim
    >>> body = {"body": {"inertia": [1, 1, 1]}, "initial": {"rate": [0, 0, 1]}}
    >>> runaway = {"type": "expression", "torque": ["0", "0", "wz**3"]}
    >>> try:
    ...     attsim.simulate(body | {"torques": [runaway], "time": {"duration": 1}})
    ... except attsim.SimulationError as error:
    ...     print(round(error.time, 3))
    0.5
    """

    def __init__(
        self, message: str, time: float = 0.0, trajectory: Trajectory | None = None
    ) -> None:
        super().__init__(message)
        self.time = time
        self.trajectory = trajectory
