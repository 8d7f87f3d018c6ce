"""What all sensors share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import ModelError
from attsim.models.craft import Craft
from attsim.models.declarations import INTERVAL, ZERO, Number, PerAxis, Quantity, key
from attsim.models.descriptions import Plot
from attsim.models.formulas.scope import constant
from attsim.models.model import Model

OVER_HALF_A_TURN = "is over half a turn; a bare number is in rad, so write `deg` after it"


@dataclass(frozen=True, eq=False, kw_only=True)
class Sensor(Model):
    """It is read at ticks, and its last valid reading stands in for a name of the formulas.

    A subclass sets the first three of these, writes `read`, and is a key of `registry.Sensors`.
    """

    # The name that it reads, such as "b_body". The section that gives that name is then needed.
    READS: ClassVar[str]
    # What the names of its columns begin with. A vector's end in x, y and z.
    COLUMN: ClassVar[str]
    PLOT: ClassVar[Plot]
    # Without this sensor, controllers work its name out from the attitude and the rate as those
    # are sensed. With this set, they see the true value, as if they had a perfect one.
    IS_PERFECT_IF_ABSENT: ClassVar[bool] = False
    # The name and the column that say whether its latest reading was valid, if it has `is_valid`.
    # `SensorSet.NAMES` lists it too.
    VALID: ClassVar[str] = ""
    # The name of the vector that it reads, in world axes. With this and a key `noise`, the
    # estimator uses its readings.
    REFERENCE: ClassVar[str] = ""

    period: Number | None = key(
        INTERVAL,
        "The time between its readings, in s. Default: it is read at each tick of the controller "
        "and of the estimator.",
        default=None,
    )

    def __init_subclass__(cls) -> None:
        lacking = [name for name in ("READS", "COLUMN", "PLOT") if not hasattr(cls, name)]
        lacking += ["read"] * (cls.read is Sensor.read)
        if lacking:
            raise ModelError(f"The sensor {cls.__name__} needs {', '.join(lacking)}.")

    def needs(self) -> Iterator[tuple[str, str]]:
        from attsim.models.formulas import vocabulary  # which imports every model

        section = vocabulary.section_of(self.READS)
        if not section and self.READS not in vocabulary.ALWAYS:
            name = type(self).__name__
            raise ModelError(f"{name} reads `{self.READS}`, which no model has in its `NAMES`.")
        yield from super().needs()
        if section and section not in self.NEEDS:
            yield "", section

    def step_limits(self) -> Iterator[tuple[str, Number]]:
        yield "period", self.period

    def declare(self, craft: Craft) -> None:
        """The craft calls this only for the models of its sections, which a sensor must not be."""
        raise ModelError(f"{type(self).__name__} belongs in the registry's `Sensors`.")

    def read(self, sample: Sample) -> Scalar | Vector:
        """The reading at a tick."""
        raise NotImplementedError

    @property
    def may_drop_out(self) -> bool:
        """Whether `is_valid` can be zero."""
        return False

    def is_valid(self, craft: Craft) -> Scalar:
        """One if it can be read now, by the true motion, and otherwise zero."""
        return scalar(1)


class Sample:
    """What a sensor has when it is read.

    true: the true value of what it reads.
    interval: given the time since the last reading, the time over which a reading is averaged.
    """

    def __init__(
        self,
        craft: Craft,
        true: Any,
        key: str,
        normal: Callable[[str], Vector],
        interval: Callable[[Scalar], Scalar],
    ) -> None:
        self.craft, self.true, self.interval = craft, true, interval
        self._key, self._normal = key, normal
        self.changes: list[tuple[Any, Any]] = []

    def noise(self, deviation: Number | PerAxis, stream: str = "") -> Vector:
        """Three normal numbers, new at each tick. A sensor's second call must name a `stream`."""
        return self._normal(stream or self._key) * constant(deviation)

    def remember(self, held: Any, value: Any) -> None:
        """Gives values from `craft.system.held` a new value, which the next tick will see."""
        self.changes.append((held, value))


def note_of_a_large_angle(noise: Number | PerAxis, key: str) -> Iterator[str]:
    if (angle := _largest(noise)) >= 1:
        yield (
            f"`{key}` is {np.degrees(angle):.4g} deg. A bare number is in rad, so write `deg` or "
            "`arcsec` after it."
        )


def note_of_a_large_share(share: Number | PerAxis, key: str) -> Iterator[str]:
    if (size := _largest(share)) >= 1:
        yield f"`{key}` is {100 * size:g}%. A bare number is a share; write `ppm` or `%` after it."


def _largest(value: Number | PerAxis) -> float:
    return float(np.abs(value.values if isinstance(value, PerAxis) else value).max())


def deviation_key(kind: str | tuple[str, ...], help: str) -> Any:
    declared = Quantity(kind, (), (3,), sign="not negative")
    return key(declared, f"{help}: one number, or one for each axis. Default 0.", default=0.0)


def misalignment_key() -> Any:
    help = "The rotation vector by which its axes are turned from the body's, in rad. Default 0."
    return key(Quantity("angle", (3,)), help, default=ZERO)


def scale_error_key() -> Any:
    help = (
        "The share by which it reads too much, such as 1e-3, `0.1%` or `1000 ppm`: one number, or "
        "one for each axis. Default 0."
    )
    return key(Quantity("share", (), (3,)), help, default=0.0)


def mounting(misalignment: Any) -> Vector:
    """The quaternion of a sensor's axes in the body. With no misalignment it costs nothing."""
    turn = vectors.vector(misalignment)
    is_aligned = all(part.is_zero for part in turn)
    return array_of([1, 0, 0, 0]) if is_aligned else vectors.exponential(turn)


def as_mounted(true: Vector, misalignment: Any, scale_error: Number | PerAxis = 0.0) -> Vector:
    """A vector of the body, as a sensor with these errors measures it."""
    if np.any(misalignment) or np.ndim(misalignment) > 1:
        true = vectors.to_body(mounting(misalignment), true)
    return true + true * constant(scale_error)


def is_within(direction: Vector, boresight: Any, angle: Number) -> Scalar:
    """Whether a unit vector is no further than this angle from the boresight."""
    along = direction @ vectors.unit(vectors.vector(boresight))
    return along >= elementary.cos(angle)
