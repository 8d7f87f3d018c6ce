"""A rate gyro, with white noise and a bias that wanders."""

from attsim.engine.symbolic import elementary, vectors
from attsim.models.declarations import ZERO, Number, PerAxis, Quantity, Vector, key
from attsim.models.descriptions import Plot
from attsim.models.frozen import frozen
from attsim.models.sensors.sensor import Sample, Sensor, deviation_key


@frozen
class Gyro(Sensor):
    """Reads the body rate."""

    READS = "w"
    COLUMN = "sensed_w"
    PLOT = Plot("sensed_w[xyz]", "Rate as sensed", "Rate", "rad/s", "control", rank=41)

    noise: Number | PerAxis = deviation_key("rate", "Each reading's standard deviation, in rad/s")
    bias: Vector = key(Quantity("rate", (3,)), "At t = 0, in rad/s. Default 0.", default=ZERO)
    bias_walk: Number | PerAxis = deviation_key(
        "rate", "How far the bias wanders, in rad/s per root second"
    )

    def read(self, sample: Sample) -> vectors.Vector:
        t, system = sample.craft.t, sample.craft.system
        bias, since = system.held_vector(vectors.vector(self.bias)), system.held()
        walked = bias + sample.noise(self.bias_walk, "walk") * elementary.sqrt(t - since)
        sample.remember(bias, walked)
        sample.remember(since, t)
        return sample.true + walked + sample.noise(self.noise)
