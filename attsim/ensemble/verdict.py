"""An ensemble's requirements, in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from attsim.ensemble.confidence import CONFIDENCE
from attsim.ensemble.outcomes import UsersMetric
from attsim.findings import Finding, Level, Summary
from attsim.text import counted

_NAMED = 3  # of the worst members, and of the drivers
_LEAST_DRIVER = 0.005


def requirement_findings(summary: Summary, metrics: Mapping[str, UsersMetric]) -> Iterator[Finding]:
    """One for each limit. Those that are not met come first."""
    entries = sorted(summary["requirements"].items(), key=lambda item: item[1]["passed"])
    for name, entry in entries:
        metric = metrics[name]
        doubts = [*_too_few(entry, summary), *_too_close(entry, metric, summary)]
        doubts += _weakest_point(name, summary)
        sentences = [
            _outcome(entry, metric, summary["members"]),
            _bound(entry, summary),
            *_margin(entry, metric),
            *doubts,
            *_without_value(name, summary),
            *_worst(metric, summary),
        ]
        level: Level = "error" if not entry["passed"] else "warning" if doubts else "good"
        yield Finding(level, f"Requirement {name}", " ".join(sentences))


def percent(share: float) -> str:
    """With digits enough that a share below 1 never reads as 100%."""
    texts = (f"{100 * share:.{digits}g}%" for digits in range(4, 18))
    return next(text for text in texts if share >= 1 or text != "100%")


def limit_in_words(entry: Summary, metric: UsersMetric) -> str:
    sides = [side for side in ("at_least", "at_most") if entry[side] is not None]
    words = [f"{side.replace('_', ' ')} {metric.shown(entry[side])}" for side in sides]
    return " and ".join(words) or "within their own limit"


def _outcome(entry: Summary, metric: UsersMetric, members: int) -> str:
    wanted = "all" if entry["must_pass"] == 1 else percent(entry["must_pass"])
    return (
        f"{'Met' if entry['passed'] else 'NOT MET'}: {entry['met']:,} of "
        f"{counted(members, 'member')} ({percent(entry['share'])}) are "
        f"{limit_in_words(entry, metric)}, and {wanted} must be."
    )


def _bound(entry: Summary, summary: Summary) -> str:
    if not (draws := entry["independent_draws"]):
        return "The members are no random sample, so that share says nothing of other cases."
    sentence = (
        f"With {percent(CONFIDENCE)} confidence, the true share is at least "
        f"{percent(entry['share_at_least'])}"
    )
    if draws < summary["members"]:
        sentence += f", going by the {counted(draws, 'run')} whose draws the grid points share"
    return sentence + "."


def _margin(entry: Summary, metric: UsersMetric) -> Iterator[str]:
    if entry["margin"] is not None:
        whose = "all" if entry["must_pass"] == 1 else f"the best {percent(entry['must_pass'])}"
        yield f"The margin of {whose} is {metric.shown(entry['margin'])}."


def _too_few(entry: Summary, summary: Summary) -> Iterator[str]:
    """No number of members shows that every case passes, so the default raises no doubt."""
    wanted = entry["must_pass"]
    is_shown = entry["share_at_least"] >= wanted
    if is_shown or wanted == 1 or not (entry["passed"] and entry["independent_draws"]):
        return
    start = f"These are too few members to show {percent(wanted)} with confidence"
    if (runs := entry["runs_needed"]) is None:
        yield f"{start}, and no number would do unless a larger share of them met the limit."
    else:
        share = "all" if entry["share"] == 1 else "the same share"
        yield f"{start}: {counted(runs, 'run')} would do, if {share} met the limit."


def _too_close(entry: Summary, metric: UsersMetric, summary: Summary) -> Iterator[str]:
    if count := entry["too_close_to_call"]:
        error, margin = entry["error_estimate"], entry["margin"]
        decides = margin is not None and abs(margin) < error
        yield (
            f"{counted(count, 'member')} {'is' if count == 1 else 'are'} too close to call, within "
            f"the numerical error of about {metric.shown(error)}"
            + (
                ", and so is the verdict."
                if decides
                else ", but the verdict does not hang on that."
            )
        )
    elif count is None and summary["checked_members"]:
        yield "Its numerical error is not known."


def _weakest_point(name: str, summary: Summary) -> Iterator[str]:
    points, wanted = summary["sweep"] or [], summary["requirements"][name]["must_pass"]
    short = [point for point in points if point["requirements"][name]["share"] < wanted]
    if short and summary["runs"] > 1:
        weakest = min(short, key=lambda point: point["requirements"][name]["share"])
        place = ", ".join(f"{path} = {value}" for path, value in weakest["values"].items())
        yield (
            f"The share falls short at {len(short):,} of {counted(len(points), 'grid point')}, "
            f"and is least at {place}: {percent(weakest['requirements'][name]['share'])}."
        )


def _without_value(name: str, summary: Summary) -> Iterator[str]:
    missing = summary["succeeded"] - summary["percentiles"][name]["count"]
    counts = {"that failed": summary["failed"], "with no value": missing}
    if groups := [f"{count:,} {words}" for words, count in counts.items() if count]:
        yield f"Counted as not meeting it: {' and '.join(groups)}."


def _worst(metric: UsersMetric, summary: Summary) -> Iterator[str]:
    if members := summary["worst"][metric.name][:_NAMED]:
        listed = ", ".join(f"{one['member']} ({metric.shown(one['value'])})" for one in members)
        yield f"Worst members: {listed}."
    drivers = summary["drivers"].get(metric.name, [])[:_NAMED]
    if strong := [each for each in drivers if each["share"] >= _LEAST_DRIVER]:
        listed = ", ".join(f"`{each['input']}` ({each['share']:.0%})" for each in strong)
        yield f"Its spread comes from {listed}."
