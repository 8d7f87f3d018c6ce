"""A magnetometer, with white noise, a constant bias, and errors of scale and mounting."""

from collections.abc import Iterator

from attsim.engine.symbolic import vectors
from attsim.models.declarations import ZERO, Number, PerAxis, Quantity, Vector, key
from attsim.models.descriptions import Plot
from attsim.models.frozen import frozen
from attsim.models.sensors.sensor import (
    Sample,
    Sensor,
    as_mounted,
    deviation_key,
    misalignment_key,
    note_of_a_large_share,
    scale_error_key,
)


@frozen
class Magnetometer(Sensor):
    """Reads the magnetic field in body axes."""

    READS = "b_body"
    COLUMN = "sensed_b"
    PLOT = Plot("sensed_b([xyz])", "Magnetic field as sensed", "Field", "T", "control", rank=42)
    IS_PERFECT_IF_ABSENT = True
    REFERENCE = "b_world"

    noise: Number | PerAxis = deviation_key(
        "magnetic_field", "Each reading's standard deviation, in T"
    )
    bias: Vector = key(Quantity("magnetic_field", (3,)), "In T. Default 0.", default=ZERO)
    scale_error: Number | PerAxis = scale_error_key()
    misalignment: Vector = misalignment_key()

    def notes(self) -> Iterator[str]:
        return note_of_a_large_share(self.scale_error, "sensors.magnetometer.scale_error")

    def read(self, sample: Sample) -> vectors.Vector:
        error = vectors.vector(self.bias) + sample.noise(self.noise)
        return as_mounted(sample.true, self.misalignment, self.scale_error) + error
