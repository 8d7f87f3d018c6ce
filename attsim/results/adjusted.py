"""Publishing a result that holds an adjusted copy of its scenario, as a fit and a tuning do."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from attsim.results import contents
from attsim.results.folder import publish, write_json
from attsim.results.run import Written
from attsim.scenario import Scenario


def refuse_to_replace_a_base(given: Scenario, adjusted: Path) -> None:
    """That would change every scenario that extends it. It is asked before the work is done."""
    if contents.is_among(adjusted, given.bases):
        contents.refuse_to_replace([adjusted], given)


def publish_adjusted(
    given: Scenario, stage: Path, adjusted: Path, listing: str, data: dict[str, Any], ours: set[str]
) -> Written:
    """Adds the JSON file `listing` to `stage`, whose files then take the place of `ours`.

    adjusted: where the scenario goes. If that is the given one, it is kept as a backup.
    """
    folder, names = adjusted.parent, sorted([listing, *(path.name for path in stage.iterdir())])
    summary = data | {"files": names}
    write_json(stage / listing, summary)
    refuse_to_replace_a_base(given, adjusted)
    inputs = contents.inputs_of(given)
    ours = {name for name in ours if not contents.is_among(folder / name, inputs)}
    contents.refuse_to_replace([folder / name for name in names if name != adjusted.name], given)
    moved_aside = contents.backup_names(folder, names, ours)
    publish(stage, folder, stale=sorted(ours), keep_as=moved_aside)
    return Written(folder, summary, moved_aside, None)
