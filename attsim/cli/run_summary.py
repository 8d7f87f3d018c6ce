"""What the terminal shows after a run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from attsim.analysis.compare.wording import failure_lines, largest_errors
from attsim.cli.terminal import note, say, table
from attsim.text import counted

if TYPE_CHECKING:
    from attsim.results.run import Written

Summary = Mapping[str, Any]
Rows = Iterator[tuple[str, str]]

_EVENTS_LISTED = 5
_LABEL_LETTERS = 19  # so that the files, which are printed later, line up with the verdict
_NOTABLE_DRIFT = 1e-4  # relative; from here on the values themselves say more
_QUANTITIES = {
    "energy": ("Kinetic energy", "J"),
    "total_energy": ("Total energy", "J"),
    "momentum": ("Momentum", "N m s"),
    "momentum_size": ("Size of momentum", "N m s"),
    "vertical_momentum": ("Vertical momentum", "N m s"),
}


class RunPrinter:
    """Prints a run's verdict as soon as it is known, and its files once they are in place."""

    def __init__(self) -> None:
        self._status_told: str | None = None

    def verdict(self, summary: Summary) -> None:
        from attsim.views.data.control_text import further_control
        from attsim.views.data.torque_budget import budget_table, budget_title

        say(_headline(summary))
        control = summary.get("control") or {}
        _print_rows(
            *_accuracy(summary),
            *_drift(summary.get("drift") or {}),
            *_control(control),
            *further_control(control),
            *_events(summary.get("events") or []),
            *_reference(summary["reference"]),
        )
        header, rows = budget_table(summary)
        if rows:
            say(f"  {budget_title(summary)}:")
            table((), [(f"    {name}", *cells) for name, *cells in (header, *rows)])
        for warning in (*summary["warnings"], *(summary["reference"] or {}).get("warnings", ())):
            note(f"warning: {warning}")
        for sentence in summary.get("notes") or ():
            note(f"note: {sentence}")
        self._status_told = summary["status"]

    def files(self, written: Written) -> None:
        summary = written.summary
        if self._status_told is None:
            self.verdict(summary)
        elif self._status_told != summary["status"]:  # The drawing was cut short.
            say(_headline(summary))
        _print_rows(*_files(written))
        print_moved(written)
        if summary["status"] == "failed" and written.fault is None:
            note(f"error: {summary['message']}")


def print_run(written: Written) -> None:
    RunPrinter().files(written)


def _print_rows(*rows: tuple[str, str]) -> None:
    table((), [(f"  {label:{_LABEL_LETTERS}}", text) for label, text in rows])


def print_moved(written: Written) -> None:
    for name, backup in written.moved_aside.items():
        if backup.endswith(".bak"):
            note(f"warning: {written.folder / name} was already there; it is kept as {backup}.")
        else:
            whose = "fit" if backup.startswith("fit") else "drift study"
            note(f"The {whose}'s report is now {written.folder / backup}.")


def _headline(summary: Summary) -> str:
    time = f"{summary['final_time']:.9g} s"
    ending = f"{time} simulated"
    if summary["status"] != "ok":
        ending = f"{summary['status'].upper()} at t = {time}"
    parts = [
        summary["method"],
        _counted(summary["steps"], "step"),
        _counted(summary["rows"], "row"),
    ]
    return f"{summary['name']}: {ending} ({', '.join(filter(None, parts))})"


def _accuracy(summary: Summary) -> Rows:
    estimate = summary["attitude_error_estimate"]
    if estimate is not None:
        yield "Attitude error", f"about {estimate:.1e} rad (estimated, the largest over the run)"


def _drift(drifts: Summary) -> Rows:
    for name, (label, unit) in _QUANTITIES.items():
        drift = drifts.get(name)
        if not drift or drift["max_change"] is None:
            continue
        relative = drift["max_relative_change"]
        course = f"{drift['initial']:.6g} to {drift['final']:.6g} {unit}"
        if not drift["conserved"]:
            if name in ("energy", "momentum"):
                yield label, course
        elif name == "momentum_size" and drifts["momentum"]["conserved"]:
            continue  # the vector says it all
        elif relative is None:
            yield label, f"conserved to {drift['max_change']:.1e} {unit}"
        elif relative < _NOTABLE_DRIFT:
            yield label, f"conserved to {relative:.1e} (relative)"
        else:
            yield label, f"{course}: should be constant, but drifted by {100 * relative:.3g}%"


def _control(control: Summary) -> Rows:
    if (final := control.get("final_pointing_error")) is not None:
        within = f"within {_degrees(control['settle_angle'])}"
        settled = control.get("settling_time")
        text = (
            f"never settled {within}" if settled is None else f"{within} from t = {settled:.6g} s"
        )
        yield "Pointing", f"{text}; final error {_degrees(final)}"
    if control.get("overshoot"):
        yield "Overshoot", _degrees(control["overshoot"])
    if control.get("time_in_saturation"):
        yield "Saturated for", f"{control['time_in_saturation']:.6g} s"


def _events(events: list[Summary]) -> Rows:
    shown = events if len(events) <= _EVENTS_LISTED else [*events[: _EVENTS_LISTED - 1], events[-1]]
    for event in shown:
        stop = ", which stopped the run" if event["stop"] else ""
        yield "Event", f"{event['name']} at t = {event['time']:.9g} s{stop}"
    if len(events) > len(shown):
        yield "", f"and {len(events) - len(shown):,} more in summary.json"


def _reference(check: Summary | None) -> Rows:
    if check is None:
        return
    yield "Reference", f"{'passed' if check['passed'] else 'FAILED'}: {largest_errors(check)}"
    yield from (("", line) for line in failure_lines(check))


def _files(written: Written) -> Rows:
    names = written.summary["files"]
    plots = sum(name.endswith(".png") for name in names)
    listed = [name for name in reversed(names) if not name.endswith((".png", ".html"))]
    yield (
        "Files",
        f"{written.folder}: {', '.join(filter(None, [*listed, _counted(plots, 'plot')]))}",
    )
    if "report.html" in names:
        yield "Report", str(written.folder / "report.html")


def _counted(number: int | None, noun: str) -> str:
    return counted(number, noun) if number else ""


def _degrees(angle: float) -> str:
    return f"{math.degrees(angle):.3g} deg"
