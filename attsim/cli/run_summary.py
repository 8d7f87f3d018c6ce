"""What the terminal shows after a run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from attsim.cli.terminal import note, say, table
from attsim.findings import NOTE, STATUS, WARNING, Finding, Summary
from attsim.text import counted

if TYPE_CHECKING:
    from attsim.results.run import Written

Rows = Iterator[tuple[str, str]]

_LABEL_LETTERS = 19  # so that the files, which are printed later, line up with the verdict


class RunPrinter:
    """Prints a run's verdict as soon as it is known, and its files once they are in place."""

    def __init__(self) -> None:
        self._status_told: str | None = None

    def verdict(self, summary: Summary) -> None:
        from attsim.models.descriptions import findings_of
        from attsim.views.data.torque_budget import budget_table, budget_title

        say(_headline(summary))
        findings = findings_of(summary)
        # The headline and the last line give the status. Warnings and notes go to stderr.
        print_findings(each for each in findings if each.title not in (STATUS, WARNING, NOTE))
        header, rows = budget_table(summary)
        if rows:
            say(f"  {budget_title(summary)}:")
            table((), [(f"    {name}", *cells) for name, *cells in (header, *rows)])
        for _, title, sentence in findings:
            if title in (WARNING, NOTE):
                note(f"{title.lower()}: {sentence}")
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


def print_findings(findings: Iterable[Finding]) -> None:
    _print_rows(*((title, sentence) for _, title, sentence in findings))


def _print_rows(*rows: tuple[str, str]) -> None:
    table((), [(f"  {label:{_LABEL_LETTERS}}", text) for label, text in rows])


def print_moved(written: Written) -> None:
    for name, backup in written.moved_aside.items():
        if backup.endswith(".bak"):
            note(f"warning: {written.folder / name} was already there; it is kept as {backup}.")
        else:
            whose = {"fit.html": "fit", "tune.html": "tuning"}.get(backup, "drift study")
            note(f"The {whose}'s report is now {written.folder / backup}.")


def _headline(summary: Summary) -> str:
    time = f"{summary['final_time']:.9g} s"
    ending = f"{time} simulated"
    if "start_time" in summary:
        ending = f"simulated from t = {summary['start_time']:.9g} to {time}"
    if summary["status"] != "ok":
        ending = f"{summary['status'].upper()} at t = {time}"
    parts = [
        summary["method"],
        _counted(summary["steps"], "step"),
        _counted(summary["rows"], "row"),
    ]
    return f"{summary['name']}: {ending} ({', '.join(filter(None, parts))})"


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
