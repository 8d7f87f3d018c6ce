"""The `motion` section, which is also a controller's moving target."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np

from attsim import models
from attsim.models.expression import TIME_NAMES
from attsim.scenario.reading.faults import refuse, under
from attsim.scenario.reading.quantities import (
    Axis,
    Instant,
    Quantity,
    RateVector,
    Times,
    check_increasing,
)
from attsim.scenario.reading.section import (
    Context,
    ListOf,
    Nested,
    OneOf,
    Section,
    optional,
    required,
)
from attsim.scenario.reading.values import (
    AXES_HELP,
    SEQUENCE_HELP,
    Choice,
    Count,
    EulerAxes,
    EulerSequence,
    Flag,
    Formula,
    Formulas,
    Text,
)
from attsim.scenario.sections.attitude import Orientation
from attsim.scenario.sections.recordings import Recorded, motion_times, rows_of


class AxisMotion(Section):
    """A turn about a fixed axis, by an angle that depends on time."""

    TYPE = "axis"
    BUILDS = models.AxisMotion
    UNIT_APPLIES_TO = ("angle",)

    axis: Axis = required("The axis, of any length.")
    angle: Annotated[str, Formula(TIME_NAMES, "angle")] = required("An expression in t, in rad.")
    unit: Text | None = optional("The unit of the angle. Default rad.")


class AnglesMotion(Section):
    """Euler angles that depend on time."""

    TYPE = "angles"
    BUILDS = models.AnglesMotion
    UNIT_APPLIES_TO = ("angles",)

    sequence: EulerSequence = required(SEQUENCE_HELP)
    axes: EulerAxes = required(AXES_HELP)
    angles: Annotated[tuple[str, ...], Formulas(TIME_NAMES, "angle")] = required(
        "Three expressions in t, in the order of the sequence, in rad."
    )
    unit: Text | None = optional("The unit of the angles. Default rad.")


class Keyframe(Section):
    """An attitude at a time."""

    ALIASES: ClassVar[Mapping[str, str]] = {"time": "t"}

    t: Instant = required("The time, in s.")
    attitude: Orientation = required("The attitude, from body to world.")

    def build(self, context: Context) -> tuple[float, np.ndarray]:
        return self.t, self.attitude


class Keyframes(Recorded):
    keys: Annotated[tuple[Any, ...], ListOf(Nested(Keyframe))] | None = optional(
        "A list of {t, attitude}, in order of time."
    )
    inverse: Flag | None = optional("True if the file's attitudes are from world to body.")

    def build(self, context: Context) -> models.Keyframes:
        self.one_of("keys", "file")
        self.only_with("file", "columns", "units", "inverse")
        times, attitudes = self._from_file(context) if self.keys is None else self._from_keys()
        options = self.given("keys", "file", "columns", "units", "inverse")
        return models.Keyframes(type=self.TYPE, times=times, attitudes=attitudes, **options)

    def _from_file(self, context: Context) -> tuple[np.ndarray, np.ndarray]:
        trajectory = self.trajectory(bool(self.inverse), context)
        if trajectory.q is None:
            refuse(f"{self.file} holds no attitude; to integrate rates, use type: rates", "file")
        # Where two segments meet at one instant, the later one holds from then on.
        kept = np.append(np.diff(trajectory.t) > 0, True)
        if trajectory.segment_starts:
            context.notes.append(f"the motion runs across the gaps between segments of {self.file}")
        for label in ("time_system", "world_frame", "body_frame"):
            setattr(context, label, getattr(context, label) or getattr(trajectory, label))
        attitudes = trajectory.q[kept]
        self.remember(attitudes, context, inverse=bool(self.inverse))
        return motion_times(trajectory, context)[kept], attitudes

    def _from_keys(self) -> tuple[np.ndarray, np.ndarray]:
        if not self.keys or (len(self.keys) == 1 and self.TYPE != "setpoint"):
            refuse("needs at least two keys, or one for a setpoint", "keys")
        times, attitudes = map(np.array, zip(*self.keys, strict=True))
        under("keys", lambda: check_increasing(times))
        return times, attitudes


class Slerp(Keyframes):
    """From key to key at a constant rate, the short way round."""

    TYPE = "slerp"


class Squad(Keyframes):
    """Through every key, with no jump in rate."""

    TYPE = "squad"


class Bspline(Keyframes):
    """A smooth curve through the first and last keys, and near the others."""

    TYPE = "bspline"

    degree: Count | None = optional("The degree of the spline. Default 3.")

    def build(self, context: Context) -> models.Keyframes:
        motion = super().build(context)
        if motion.degree >= (count := len(np.asarray(motion.times))):
            context.notes.append(f"with {count} keys, the B-spline's degree is {count - 1}")
        return motion


class Setpoint(Keyframes):
    """Each key is held until the next."""

    TYPE = "setpoint"


class Readings(Quantity):
    """A gyro's rows. They are left as written, since `kind` says what their unit measures."""

    def read(self, value: Any, context: Context) -> Any:
        return value


class Rates(Recorded):
    """A known body rate, integrated from `initial.attitude`."""

    TYPE = "rates"

    rate: Annotated[tuple[str, ...], Formulas(TIME_NAMES, "rate")] | None = optional(
        "Three expressions in t: the body rate, in rad/s."
    )
    times: Times | None = optional("In place of a file: increasing times, in s.")
    values: Annotated[Any, Readings("rate", (None, 3))] | None = optional(
        "In place of a file: the body rate at each time in rad/s, or the increment in rad."
    )
    kind: Annotated[str, Choice("rate", "increment")] | None = optional(
        "What the file holds: rates, or the angle turned since the row before. Default rate."
    )
    bias: RateVector | None = optional("The gyro's bias, which is subtracted, in rad/s. Default 0.")
    interpolation: Annotated[str, Choice("cubic", "linear", "hold")] | None = optional(
        "How the rate goes from row to row. Default cubic."
    )

    def build(self, context: Context) -> Any:
        form = self.one_of("rate", "file", "times")
        self.only_with("file", "columns", "units")
        self.only_with("times", "values")
        if form == "rate":
            self.only_with("file", "kind", "interpolation")
            return models.AnalyticRates(**self.given())
        if self.kind == "increment" and self.interpolation == "linear":
            refuse("increments take cubic, or hold for a steady rate in each row", "interpolation")
        times, values = self._from_file(context) if self.times is None else self._inline(context)
        options = self.given("file", "columns", "units", "times", "values")
        return models.MeasuredRates(times=times, values=values, **options)

    def _inline(self, context: Context) -> tuple[np.ndarray, np.ndarray]:
        assert self.times is not None
        if not self.times[0] <= 0 < self.times[-1]:
            refuse("must start at 0, where the run does", "times")
        reader = Quantity("angle" if self.kind == "increment" else "rate", (None, 3))
        values = self.values
        if values is not None:
            values = under("values", lambda: reader.read(self.values, context))
        return self.times, rows_of(values, self.times)

    def _from_file(self, context: Context) -> tuple[np.ndarray, np.ndarray]:
        table = self.vectors(self.kind or "rate", context)
        times, values = motion_times(table, context), table.values
        if self.kind == "increment" and values[0].any() and times[0] == 0:
            if table.epoch_ns is None and math.isclose(table.t[0], times[1], rel_tol=0.01):
                # The first stamp is one interval after zero, which is where its increment began.
                times, values = np.append(0.0, table.t), np.vstack([np.zeros(3), values])
            else:
                context.notes.append(
                    f"the run starts at the first row of {self.file}, so the increment that ends "
                    "there is not used"
                )
        self.remember(values, context)
        return times, values


ATTITUDE_MOTIONS = (AxisMotion, AnglesMotion, Slerp, Squad, Bspline, Setpoint)
Motion = Annotated[Any, OneOf(*ATTITUDE_MOTIONS, Rates)]
