"""The keys of a motion, written out or in a file."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from attsim.models.keys.attitude import Attitude
from attsim.models.keys.containers import ListOf, Nested
from attsim.models.keys.faults import refuse, under
from attsim.models.keys.kind import Context, FileSamples, Kind
from attsim.models.keys.quantities import Quantity, check_increasing
from attsim.models.keys.section import Section, optional, required
from attsim.models.keys.values import Flag
from attsim.models.model import Route
from attsim.models.motion.segments import seams_of
from attsim.scenario.sections.file_keys import SpanKeys
from attsim.scenario.sections.recordings import Recorded, file_keys
from attsim.text import counted


class Keyframe(Section):
    """An attitude at a time."""

    ALIASES: ClassVar[Mapping[str, str]] = {"time": "t"}

    t: float = required(Quantity("time"), "The time, in s.")
    attitude: np.ndarray = required(Attitude(), "The attitude, from body to world.")

    def build(self, context: Context) -> tuple[float, np.ndarray]:
        return self.t, self.attitude


class Keyframes(SpanKeys, Recorded):
    FORMS = (("keys",), ("file", *SpanKeys.FILE_KEYS, "inverse"))

    keys: tuple[Any, ...] | None = optional(
        ListOf(Nested(Keyframe)), "A list of {t, attitude}, in order of time."
    )
    inverse: bool | None = optional(Flag(), "True if the file's attitudes are from world to body.")

    def arguments(self, context: Context) -> dict[str, Any]:
        self.one_of("keys", "file")
        self.only_with("file", *self.FILE_KEYS, "inverse")
        samples = self._from_file(context) if self.keys is None else self._from_keys()
        return self.given("keys", "file", *self.FILE_KEYS, "inverse") | samples

    def _from_file(self, context: Context) -> dict[str, Any]:
        trajectory = self.trajectory(bool(self.inverse), context)
        if trajectory.q is None:
            refuse(f"{self.file} holds no attitude; to integrate rates, use type: rates", "file")
        # Where two segments meet at one instant, the later one holds from then on.
        kept = np.append(np.diff(trajectory.t) > 0, True)
        starts = trajectory.segment_starts
        seams = seams_of(trajectory.t, trajectory.q, starts) if starts else ()
        if jumps := sum(seam.is_jump for seam in seams):
            context.notes.append(
                f"the attitude has {counted(jumps, 'jump')} between segments of {self.file}, "
                "which the rate leaves out"
            )
        if any(not seam.is_jump and not seam.arrival for seam in seams):
            context.notes.append(f"the motion runs across the gaps between segments of {self.file}")
        if trajectory.world_frame and not context.world_frame:
            context.frame_file = str(self.file)
        for label in ("world_frame", "body_frame"):
            setattr(context, label, getattr(context, label) or getattr(trajectory, label))
        attitudes = trajectory.q[kept]
        self.remember(attitudes, context, inverse=bool(self.inverse))
        times = self.motion_times(trajectory, context)[kept]
        return {"times": times, "attitudes": attitudes, "seams": seams}

    def _from_keys(self) -> dict[str, Any]:
        if not self.keys or (len(self.keys) == 1 and self.TYPE != "setpoint"):
            refuse("needs at least two keys, or one for a setpoint", "keys")
        times, attitudes = map(np.array, zip(*self.keys, strict=True))
        under("keys", lambda: check_increasing(times))
        return {"times": times, "attitudes": attitudes}

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        return file_keys(model.attitudes, sources) or {
            "keys": [
                {"t": float(t), "attitude": {"quaternion_wxyz": q.tolist()}}
                for t, q in zip(model.times, model.attitudes, strict=True)
            ]
        }

    @classmethod
    def numbers(cls, model: Any, written: Any) -> Iterator[tuple[str, Route, Kind, Any]]:
        if not isinstance(written, dict) or written.get("keys") is None:
            return  # they are in a file
        for index, (t, q) in enumerate(zip(model.times, model.attitudes, strict=True)):
            yield f"keys.{index}.t", ("times", index), Quantity("time"), t
            yield f"keys.{index}.attitude", ("attitudes", index), Attitude(), q
