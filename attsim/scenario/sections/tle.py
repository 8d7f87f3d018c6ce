"""An orbit's `tle` or `file`: element sets, written out or in a file, or an ephemeris."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from attsim import files, limits
from attsim.errors import InputError
from attsim.formats.orbits.recognition import kind_of, source_of
from attsim.models.environment import tle_text
from attsim.models.environment.central_bodies import BODIES
from attsim.models.environment.orbit import Orbit
from attsim.models.environment.orbit_tle import ElementSet, OrbitTle
from attsim.models.environment.sgp4_path import ELEMENTS
from attsim.models.keys.faults import Faults, faults_of, refuse, shown
from attsim.models.keys.kind import Context, Definitions, FileSamples, Kind, Schema
from attsim.models.keys.model_section import ModelSection
from attsim.models.keys.section import optional
from attsim.models.keys.values import Choice, File, Text
from attsim.scenario.dating import FIRST_NS, LAST_NS, earth_at

if TYPE_CHECKING:
    from attsim.formats.orbits.omm import Record

_MOST_WRITTEN = 100  # sets in a resolved scenario. For more, it names their file.


class Contents(NamedTuple):
    """The text that the key gives, and the file that it is from."""

    text: str
    path: Path | None = None


class TleReader(Kind):
    def read(self, value: Any, context: Context) -> Contents:
        if isinstance(value, dict) and list(value) == ["file"]:
            value = value["file"]
        if isinstance(value, list) and all(isinstance(line, str | int) for line in value):
            return Contents("\n".join(map(str, value)))
        if not isinstance(value, str):
            refuse(f"expected its lines in a list, or the name of a file, not {shown(value)}")
        if "\n" in value:
            return Contents(files.plain_lines(value))
        if value.startswith("1 ") and len(value) > 60:
            refuse("needs its two lines apart: write them as a list, [LINE1, LINE2]")
        path = File().read(value, context)
        return Contents(files.read_text(path, limits.ORBIT_BYTES), path)

    def schema(self, definitions: Definitions) -> Schema:
        text: Schema = {"type": "string"}
        lines = {"type": "array", "items": text, "minItems": 2}
        file = text | {"description": "A file that holds the lines."}
        return {"anyOf": [lines, text, {"type": "object", "properties": {"file": file}}]}


class Tle(ModelSection):
    OPTIONAL = ELEMENTS

    object: str | None = optional(
        Text(), "Which object in the file: its catalogue number, name or international designator."
    )
    around: str | None = optional(Choice(*BODIES), "The central body, which the file must have.")

    @classmethod
    def read(cls, value: Any, context: Context) -> Orbit:
        """Faults in the contents are laid at the key as the user spelt it."""
        try:
            return super().read(value, context)
        except InputError as error:
            spelt = ("tle",) if "tle" in value else ("file",)
            raise Faults([replace(f, key=f.key or spelt) for f in faults_of(error)]) from None

    def build(self, context: Context) -> Orbit:
        orbit = self._orbit(context)
        if self.around and BODIES[self.around] is not orbit.body:
            refuse(f"these states are around {orbit.body.title}; remove this key", "around")
        return orbit

    def _orbit(self, context: Context) -> Orbit:
        text, path = self.tle
        if _in_file(path, "", partial(kind_of, text)) != "OEM":
            return self._from_sets(_sets_in(text, path), context)
        from attsim.scenario.sections.ephemeris import ephemeris_of

        if path is None:
            refuse("an OEM cannot be written out here; give the name of its file")
        if replaced := self._replaced():
            refuse("an OEM gives the whole orbit; remove this key", next(iter(replaced)))
        return ephemeris_of(source_of(text, path), self.object, context)

    def _replaced(self) -> dict[str, Any]:
        return self.given("tle", "object", "around")

    def _from_sets(
        self, entries: list[tuple[tuple[str, ...], _Unread]], context: Context
    ) -> OrbitTle:
        """With the newest set, until `dating` knows the epoch. Of two of one date, the newer."""
        chosen = [entry for _, entry in entries]
        if len(entries) > 1 or self.object is not None:
            from attsim.scenario.sections.objects import of_one_object

            chosen = of_one_object(entries, self.object)
        if all(entry.made for entry in chosen):
            chosen = sorted(chosen, key=lambda entry: entry.made)
        by_date: dict[int, ElementSet] = {}
        faults, rivals = [], {}
        for place, read, _ in chosen:
            try:
                found = _in_file(self.tle.path, place * (len(entries) > 1), read)
                date = found.at_epoch.tai_ns
                if date in rivals or by_date.get(date, found).elements != found.elements:
                    rivals[date] = place
                by_date[date] = found
            except InputError as error:
                faults.append(error)
        if not by_date:
            raise faults[0]
        if faults:
            context.notes.append(f"left out {len(faults):,} of the element sets: {faults[0]}")
        if rivals:
            which = "made last" if all(entry.made for entry in chosen) else "that comes last"
            context.notes.append(
                f"different element sets have the same epoch; kept the one {which}, at "
                f"{rivals[max(rivals)]}" + f" (so for {len(rivals):,} epochs)" * (len(rivals) > 1)
            )
        sets, replaced = tuple(by_date[date] for date in sorted(by_date)), self._replaced()
        if len(sets) > _MOST_WRITTEN and self.tle.path:
            keys = {"file": str(self.tle.path), "object": self.object}
            context.sources.append(FileSamples(_dates_of(sets), keys))
        newest = sets[-1]
        orbit = OrbitTle(newest.lines, at_epoch=newest.at_epoch, **newest.elements | replaced)
        if len(sets) == 1:
            context.notes += newest.doubts
            return orbit
        return replace(orbit, sets=sets, replaced=tuple(replaced))

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        """Only elements that were replaced, or they would outlive a change of the lines."""
        own = _sets_in("\n".join(model.tle), None)[0][1].read().elements
        keys: dict[str, Any] = dict.fromkeys(model.as_in(own))
        if len(model.sets) > _MOST_WRITTEN:
            from attsim.scenario.sections.recordings import file_keys

            if from_file := file_keys(_dates_of(model.sets), sources):
                return keys | from_file | {"tle": None}
        return keys | {
            "tle": [line for each in model.sets for line in each.lines] or list(model.tle)
        }


class _Unread(NamedTuple):
    """A set is checked only if its object is wanted, since a catalogue has tens of thousands."""

    place: str
    read: Callable[[], ElementSet]
    made: str = ""  # an OMM's CREATION_DATE


def _sets_in(text: str, path: Path | None) -> list[tuple[tuple[str, ...], _Unread]]:
    """Each with the names and numbers of its object."""
    if kind_of(text) == "TLE":
        return [
            (tle_text.identity(lines), _Unread(f"line {number}", partial(_from_lines, lines)))
            for number, lines in tle_text.sets_in(text)
        ]
    from attsim.formats.orbits import omm

    records = omm.read(source_of(text, path or Path("the OMM")))
    return [
        (each.identity, _Unread(each.place, partial(_from_omm, each), each.made))
        for each in records
    ]


def _dates_of(sets: Sequence[ElementSet]) -> np.ndarray:
    return np.array([each.at_epoch.tai_ns for each in sets], float)


def _in_file(path: Path | None, place: str, read: Callable[[], Any]) -> Any:
    try:
        return read()
    except InputError as error:
        where = ", ".join(filter(None, [str(path or ""), place and f"the set at {place}"]))
        raise InputError(f"{where}: {error}" if where else str(error)) from None


def _from_lines(written: list[str]) -> ElementSet:
    lines = tle_text.checked_lines(written)
    at_epoch = earth_at(tle_text.epoch_of(lines), "UTC")
    return ElementSet(lines, at_epoch, tle_text.mean_elements(lines), tuple(tle_text.doubts(lines)))


def _from_omm(record: Record) -> ElementSet:
    from attsim.formats.time.systems import parse_instant

    given = record.elements()
    elements = tle_text.in_si(
        mean_motion=given["MEAN_MOTION"],
        eccentricity=given["ECCENTRICITY"],
        inclination=given["INCLINATION"],
        raan=given["RA_OF_ASC_NODE"],
        argument_of_periapsis=given["ARG_OF_PERICENTER"],
        mean_anomaly=given["MEAN_ANOMALY"],
        bstar=given["BSTAR"],
    )
    epoch_ns, system = parse_instant(record.epoch, "UTC")
    if not FIRST_NS < epoch_ns < LAST_NS:
        raise InputError("EPOCH must be in the years 1000 to 3000")
    doubts = []
    if not re.search(r"\d:\d\d:\d|T\d{6}", record.epoch):
        doubts.append("the OMM's EPOCH has no seconds; did a spreadsheet round it?")
    return ElementSet(record.lines(), earth_at(epoch_ns, system), elements, tuple(doubts))
