"""The ways in which attsim fails."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from attsim.trajectory import Trajectory


class ModelError(Exception):
    """A mistake in a model's own code, which no scenario can mend. Only contributors meet it."""


def check_choice(value: object, choices: Collection[object], what: str) -> None:
    """For an argument in a model's declarations, where a misspelt word would pass in silence."""
    if value not in choices:
        raise ModelError(f"{what} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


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
