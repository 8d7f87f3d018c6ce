"""The keys that name a mesh's file, for a surface and for a solid part."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim import rotations, units
from attsim.models.declarations import IDENTITY
from attsim.models.keys.faults import refuse, under
from attsim.models.keys.kind import Context, FileSamples
from attsim.models.keys.model_section import ModelSection
from attsim.models.keys.section import optional, required
from attsim.models.keys.values import File, Text

if TYPE_CHECKING:
    from attsim.meshes.loading import Loaded

# A mesh beyond these sizes, in m, is probably in another unit than was said.
_LIKELY_SIZES = 0.01, 50.0
_USUAL_UNITS = "mm", "cm", "in", "m"
_NO_VOLUME = 1e-12  # of the cube of its size


class MeshSection(ModelSection):
    file: Path = required(File(), "An STL or OBJ file, relative to the scenario file.")
    unit: str = required(Text(), "The unit of the file's coordinates, such as mm, m or in.")
    sha256: str | None = optional(
        Text(), "The file's checksum. If it has another, the run says so."
    )

    def arguments(self, context: Context) -> dict[str, Any]:
        return self.given("file", "unit", "sha256") | {"mesh": self.loaded(context).mesh}

    def loaded(self, context: Context) -> Loaded:
        from attsim.meshes.loading import load_mesh

        metres = under("unit", lambda: units.factor(self.unit, "length"))
        loaded = under("file", lambda: load_mesh(self.file, metres))
        notes = [*loaded.notes, *self._size_notes(np.ptp(loaded.mesh.bounds, axis=0).max(), metres)]
        if self.sha256 is not None and self.sha256.lower() != loaded.sha256:
            notes.append("it has changed since this scenario was saved: its `sha256` is another")
        context.notes += [f"{self.file.name}: {note}" for note in notes]
        keys = {"file": str(self.file), "unit": self.unit, "sha256": loaded.sha256}
        context.sources.append(FileSamples(loaded.mesh.vertices, keys))
        return loaded

    def _size_notes(self, size: float, metres: float) -> list[str]:
        least, most = _LIKELY_SIZES
        if least <= size <= most:
            return []
        sizes = {unit: size / metres * units.factor(unit, "length") for unit in _USUAL_UNITS}
        likely = [
            f"{each:.3g} m in {unit}" for unit, each in sizes.items() if least <= each <= most
        ]
        others = f" It would be {' or '.join(likely)}" if likely else ""
        return [f"it is {size:.3g} m across; is its `unit` really {self.unit}?{others}"]

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        from attsim.scenario.sections.recordings import file_keys

        return file_keys(model.mesh.vertices, sources)


class SolidSection(MeshSection):
    def arguments(self, context: Context) -> dict[str, Any]:
        from attsim.meshes.solid import solid_of

        loaded = self.loaded(context)
        if loaded.opening:
            refuse(f"{self.file}: a solid must be closed, but {loaded.opening}", "file")
        solid = solid_of(loaded.mesh)
        if solid.volume <= _NO_VOLUME * np.ptp(loaded.mesh.bounds, axis=0).max() ** 3:
            refuse(f"{self.file}: a solid needs a volume, and this encloses none", "file")
        if loaded.bodies > 1:
            context.notes.append(
                f"{self.file.name}: it has {loaded.bodies:,} closed shells, which get one density; "
                "where they overlap, the mass counts twice"
            )
        attitude = IDENTITY if self.attitude is None else self.attitude
        found = {"mesh": loaded.mesh, "centre": solid.centre, "inertia_per_mass": solid.inertia}
        found["position"] = rotations.rotate(attitude, solid.centre)
        return found | self.given("file", "unit", "sha256")
