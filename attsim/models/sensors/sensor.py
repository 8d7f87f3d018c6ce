"""What all sensors share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

from attsim.engine.symbolic.graph import Scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import ModelError
from attsim.models.craft import Craft
from attsim.models.declarations import Number, PerAxis, Quantity, key
from attsim.models.descriptions import Plot
from attsim.models.formulas.scope import constant
from attsim.models.model import Model


class Sensor(Model):
    """It is read at each tick, and its reading stands in for a name of the formulas.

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

    def declare(self, craft: Craft) -> None:
        """The craft calls this only for the models of its sections, which a sensor must not be."""
        raise ModelError(f"{type(self).__name__} belongs in the registry's `Sensors`.")

    def read(self, sample: Sample) -> Scalar | Vector:
        """The reading at a tick."""
        raise NotImplementedError


class Sample:
    """What a sensor has when it is read.

    true: the true value of what it reads.
    """

    def __init__(self, craft: Craft, true: Any, key: str, normal: Callable[[str], Vector]) -> None:
        self.craft, self.true = craft, true
        self._key, self._normal = key, normal
        self.changes: list[tuple[Any, Any]] = []

    def noise(self, deviation: Number | PerAxis, stream: str = "") -> Vector:
        """Three normal numbers, new at each tick. A sensor's second call must name a `stream`."""
        return self._normal(stream or self._key) * constant(deviation)

    def remember(self, held: Any, value: Any) -> None:
        """Gives values from `craft.system.held` a new value, which the next tick will see."""
        self.changes.append((held, value))


def deviation_key(kind: str, help: str) -> Any:
    declared = Quantity(kind, (), (3,), sign="not negative")
    return key(declared, f"{help}: one number, or one for each axis. Default 0.", default=0.0)
