"""A sensor of the whole attitude."""

from attsim.engine.symbolic import vectors
from attsim.models.declarations import Number, PerAxis
from attsim.models.descriptions import Plot
from attsim.models.frozen import frozen
from attsim.models.sensors.sensor import Sample, Sensor, deviation_key


@frozen
class AttitudeSensor(Sensor):
    """Reads the attitude, as a star tracker does."""

    READS = "q"
    COLUMN = "sensed_q"
    PLOT = Plot(
        "sensed_(q[wxyz])", "Attitude as sensed", "Component", "unitless", "control", rank=40
    )

    noise: Number | PerAxis = deviation_key(
        "angle", "Each reading's standard deviation about a body axis, in rad"
    )

    def read(self, sample: Sample) -> vectors.Vector:
        return vectors.multiply(sample.true, vectors.exponential(sample.noise(self.noise)))
