"""Running a campaign into a folder: saved chunks while it lasts, and its results at the end."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np

from attsim.ensemble import EnsembleResult
from attsim.ensemble.fingerprint import VERSION
from attsim.ensemble.released_fingerprints import differences_from
from attsim.ensemble.running import Session
from attsim.ensemble.store import ChunkStore, unfinished_campaigns
from attsim.ensemble.tolerated import tolerant_keys
from attsim.errors import InputError
from attsim.formats.numbers import format_rows
from attsim.results import contents
from attsim.results.contents import campaign_files, campaign_summary
from attsim.results.folder import SUMMARY, publish, staging, write_json
from attsim.results.run import REPORT, SCENARIO, SCENARIO_BESIDE
from attsim.scenario import Scenario

MEMBERS, ENVELOPES = "members.csv", "envelopes.csv"
_ROWS_AT_ONCE = 5000
_SLOW_TO_WRITE = 200_000  # members


def campaigns_in(folder: Path) -> list[dict[str, str]]:
    """The fingerprints of a folder's campaigns, the unfinished ones first."""
    finished = [summary["fingerprint"]] if (summary := campaign_summary(folder)) else []
    return [*unfinished_campaigns(folder).values(), *finished]


class CampaignFolder:
    """`folder` is where the results are; that changes if they must not replace better ones."""

    def __init__(
        self,
        scenario: Scenario,
        folder: Path,
        workers: int | None,
        scheduler: str | None,
        note: Callable[[str], None],
    ) -> None:
        self.folder = folder
        self._scenario, self._note = scenario, note
        self._session = Session(scenario, workers, scheduler)
        self._fingerprint = self._session.campaign.fingerprint
        self._store = ChunkStore(folder, self._fingerprint)
        # Where other versions have saved chunks of the same campaign, with those versions.
        self._earlier_stores = [
            (str(saved.get(VERSION)), ChunkStore(folder, saved))
            for saved in unfinished_campaigns(folder).values()
            if saved != self._fingerprint and not self._differences(saved)
        ]

    def _differences(self, saved: Mapping[str, str]) -> list[str]:
        return differences_from(self._session.campaign, saved)

    @property
    def _stores(self) -> list[ChunkStore]:
        return [self._store, *(store for _, store in self._earlier_stores)]

    def resume(self, *, plots: bool) -> dict[str, Any]:
        """Take up the saved chunks. Returns the summary if there is nothing left to do."""
        tally, campaigns = self._session.tally, campaigns_in(self.folder)
        if changed := min(map(self._differences, campaigns), key=len, default=[]):
            raise InputError(
                f"cannot resume: the campaign in {self.folder} was run with a different "
                f"{' and '.join(f'`{name}`' for name in changed)}. Give the same scenario, files "
                "and --set options, or leave out --resume to start a new campaign"
            )
        is_begun = any(store.exists() for store in self._stores)
        if not is_begun and (summary := self._finished(plots)):
            return summary
        self._add_earlier_chunks()
        for chunk in self._store.load():
            tally.add(chunk)
        if tally.count:
            self._note(f"Resuming with {tally.count:,} of {len(tally.done):,} members done.")
        elif plots and self._finished(False):
            self._note("The campaign was finished without plots, so it runs again to draw them.")
        else:
            self._note(f"There is nothing to resume in {self.folder}; starting from the beginning.")
        return {}

    def _add_earlier_chunks(self) -> None:
        """Members that 0.2 failed for a sign that is tolerated today run again, like the rest."""
        keys = tolerant_keys(self._session.campaign.spec)
        refusals = tuple(f"{key.field.name}: must " for key, _ in keys)
        for version, store in sorted(self._earlier_stores, key=lambda each: each[0]):
            for chunk in store.load():
                again = [k for k, cause in chunk.failures.items() if cause.startswith(refusals)]
                self._session.tally.add_earlier(chunk, version, again)

    def run(
        self, bar: AbstractContextManager[Callable[[float], None]], *, plots: bool
    ) -> EnsembleResult:
        tally, before = self._session.tally, campaign_summary(self.folder)
        if not tally.count and not all(store.is_empty() for store in self._stores):
            self._note("Starting afresh. --resume would continue from the chunks saved earlier.")
        with staging(self.folder) as stage:
            try:
                self._store.create()
                with bar as progress:
                    result = self._session.run(True, progress, self._store)
                if len(result) >= _SLOW_TO_WRITE:
                    self._note("Every member has run. Writing the results.")
                _write(result, stage, plots)
                self._publish(result, stage)
            except BaseException:
                if self._store.is_empty():
                    self._store.remove()
                elif tally.count:
                    self._note(
                        f"{tally.count:,} of {len(tally.done):,} members are saved. "
                        "To continue, run the same command with --resume."
                    )
                if before and campaign_summary(self.folder) == before:
                    self._note(f"The results in {self.folder} are still those of an earlier run.")
                raise
        for store in self._stores:
            store.remove()
        for other in unfinished_campaigns(self.folder):
            self._note(f"{other} holds another scenario's unfinished campaign; it was left alone.")
        return result

    def _finished(self, plots: bool) -> dict[str, Any]:
        summary, files = campaign_summary(self.folder), campaign_files(self.folder)
        is_whole = all((self.folder / name).is_file() for name in files)
        return summary if is_whole and (REPORT in files or not plots) else {}

    def _publish(self, result: EnsembleResult, stage: Path) -> None:
        is_taken = (self.folder / SUMMARY).exists()
        if (
            is_taken
            and not result.ok.any()
            and campaign_summary(self.folder).get("status") != "failed"
        ):
            self._note(f"The earlier result in {self.folder} is unchanged.")
            self.folder /= "failed"
        folder, ours = self.folder, campaign_files(self.folder)
        inputs = contents.inputs_of(self._scenario)
        in_use = {name for name in ours if contents.is_among(folder / name, inputs)}
        is_free = not (folder / SCENARIO).exists() or SCENARIO in ours - in_use
        resolved = stage / (SCENARIO if is_free else SCENARIO_BESIDE)
        resolved.write_text(self._scenario.to_yaml(), encoding="utf-8")
        names = sorted([SUMMARY, *(path.name for path in stage.iterdir())])
        write_json(stage / SUMMARY, result.summary | {"files": names})
        moved_aside = contents.backup_names(folder, names, ours)
        publish(stage, folder, stale=sorted(ours - in_use), keep_as=moved_aside)
        for name, backup in moved_aside.items():
            self._note(
                f"warning: {folder / name} was not from an ensemble; it is kept as {backup}."
            )


def _write(result: EnsembleResult, stage: Path, plots: bool) -> None:
    _write_members(result, stage / MEMBERS)
    envelopes = result.envelopes
    columns = {"fraction_of_duration" if envelopes.is_fraction else "t": envelopes.t}
    for name, band in envelopes.bands.items():
        columns |= {f"{name}_{level}": curve for level, curve in band.items()}
    rows = format_rows(np.column_stack(list(columns.values())))
    (stage / ENVELOPES).write_bytes(",".join(columns).encode() + b"\n" + rows)
    if plots:
        from attsim.views.report.ensemble import write_ensemble_report

        write_ensemble_report(result, stage / REPORT)


def _write_members(result: EnsembleResult, path: Path) -> None:
    columns = result.members
    header = ",".join(map(_quoted, columns))
    numbers = [values for values in columns.values() if values.dtype == float]
    with path.open("wb") as file:
        file.write(header.encode() + b"\n")
        for start in range(0, len(result), _ROWS_AT_ONCE):
            block = np.column_stack([values[start : start + _ROWS_AT_ONCE] for values in numbers])
            lines = [
                b"%d,ok,%b,\n" % (member, line)
                if (message := result.failures.get(member)) is None
                else b"%d,failed,%b,%b\n" % (member, line, _cell(message))
                for member, line in enumerate(format_rows(block).split(b"\n")[:-1], start)
            ]
            file.write(b"".join(lines))


def _quoted(name: str) -> str:
    """A column may be called after a mode, whose name is any text."""
    return '"' + name.replace('"', '""') + '"' if set(name) & set(',"') else name


def _cell(message: str) -> bytes:
    """Without commas or quotes, so that readers which only split lines get the right columns."""
    return " ".join(message.replace(",", ";").replace('"', "'").split()).encode()
