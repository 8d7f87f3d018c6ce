"""`attsim ensemble`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from attsim._version import __version__
from attsim.cli import status
from attsim.cli.options import NoPlots, Overrides, folder_option
from attsim.cli.terminal import note, progress_bar, say, table
from attsim.errors import InputError

if TYPE_CHECKING:
    from attsim.ensemble import EnsembleResult
    from attsim.findings import Summary
    from attsim.scenario import Scenario

_ROWS_SHOWN = 30


def ensemble_command(
    scenario: Annotated[
        Path, Argument(metavar="SCENARIO", help="A YAML file with an `ensemble` section.")
    ],
    output: Annotated[Path | None, folder_option("outputs/NAME-ensemble")] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Threads to use.  [default: one for each core]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None,
    member: Annotated[
        int | None, Option(metavar="K", help="Run only this member, in full. They count from 0.")
    ] = None,
    resume: Annotated[
        bool, Option("--resume", help="Continue an interrupted campaign from its saved chunks.")
    ] = False,
    overrides: Overrides = None,
    no_plots: NoPlots = False,
) -> None:
    """Run a scenario's random dispersions and sweeps.

    The results are the same for any number of workers, on a cluster, and after --resume. The
    exit status is 1 if too few members meet a limit in `metrics`.

    \b
    Examples:
      attsim ensemble monte_carlo.yaml
      attsim ensemble monte_carlo.yaml --member 17
      attsim ensemble monte_carlo.yaml --set ensemble.runs=1e6 --no-plots
      attsim ensemble monte_carlo.yaml --resume
      attsim ensemble monte_carlo.yaml --scheduler tcp://127.0.0.1:8786
    """
    from attsim.results.folder import default_folder
    from attsim.scenario import load

    loaded = load(scenario, overrides or ())
    folder = output or default_folder(f"{loaded.name}-ensemble")
    if member is None:
        _run_campaign(loaded, folder, workers, scheduler, resume=resume, plots=not no_plots)
    elif resume:
        raise InputError("--member runs one member afresh; leave out --resume")
    else:
        _run_member(loaded, member, folder, is_named=output is not None, plots=not no_plots)


def _run_campaign(
    scenario: Scenario,
    folder: Path,
    workers: int | None,
    scheduler: str | None,
    *,
    resume: bool,
    plots: bool,
) -> None:
    from attsim.ensemble.campaign import Campaign
    from attsim.results.ensemble import CampaignFolder

    campaign = CampaignFolder(scenario, folder, workers, scheduler, note)
    known = Campaign.of(scenario).shared_notes(scenario)  # worth hearing before a long wait
    for warning in known:
        note(f"warning: {warning}")
    if resume and (summary := campaign.resume(plots=plots)):
        say(f"{scenario.name}: the campaign in {folder} is already complete.")
        if (version := summary["attsim_version"]) != __version__:
            say(f"It was run by attsim {version}. Leave out --resume to run it with {__version__}.")
        _print_requirements(summary)
    else:
        result = campaign.run(progress_bar(scenario.name), plots=plots)
        summary = result.summary
        _print(result, campaign.folder, plots)
    for warning in summary.get("warnings", ()):
        if warning not in known:
            note(f"warning: {warning}")
    if summary["status"] != "ok":
        note("error: every member failed.")
        raise Exit(status.RUN_FAILED)
    requirements = summary.get("requirements", {})
    if unmet := [name for name, entry in requirements.items() if not entry["passed"]]:
        note(f"Requirements not met: {', '.join(unmet)}.")
        raise Exit(status.COMPARISON_FAILED)


def _print_requirements(summary: Summary) -> None:
    from attsim.cli.run_summary import print_findings
    from attsim.findings import stored_in

    if count := len(summary.get("requirements", ())):
        print_findings(stored_in(summary)[:count])


def _print(result: EnsembleResult, folder: Path, plots: bool) -> None:
    from attsim.cli.run_summary import print_findings
    from attsim.findings import WARNING, stored_in
    from attsim.views.data import ensemble_text

    say(ensemble_text.headline(result.summary))
    print_findings(each for each in stored_in(result.summary) if each.title != WARNING)
    for caption, header, rows in ensemble_text.leading_tables(result):
        say(f"\n{caption}")
        table(header, rows[:_ROWS_SHOWN])
        if len(rows) > _ROWS_SHOWN:
            say(f"and {len(rows) - _ROWS_SHOWN} more, in summary.json")
    say(f"\nThe files are in {folder}" + ("; open report.html." if plots else "."))
    note("To rerun one member in full, add --member K.")


def _run_member(
    scenario: Scenario, member: int, folder: Path, *, is_named: bool, plots: bool
) -> None:
    from attsim.cli.run_summary import print_run
    from attsim.ensemble.campaign import Campaign, member_scenario
    from attsim.ensemble.released_fingerprints import differences_from
    from attsim.results.ensemble import campaigns_in
    from attsim.results.run import write_run

    single, campaigns = member_scenario(scenario, member), campaigns_in(folder)
    changes = [differences_from(Campaign.of(scenario), other) for other in campaigns]
    if changes and all(changes):
        note(
            f"warning: the campaign in {folder} differs from this scenario in "
            f"{', '.join(changes[0])}, so its member {member} may not be this one."
        )
    if campaigns or not is_named:
        folder /= f"member-{member}"
    written = write_run(single, folder, plots=plots, bar=progress_bar)
    print_run(written)
    if written.fault is not None:
        raise written.fault
    if written.summary["status"] != "ok":
        raise Exit(status.RUN_FAILED)
