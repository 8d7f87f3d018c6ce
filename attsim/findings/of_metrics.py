"""What a run says of the user's own metrics, from its summary alone."""

from __future__ import annotations

from attsim.findings import Finding, Level, Summary, as_sentence

_USUAL_DIGITS, _MOST_DIGITS = 4, 17
_ERROR_WORTH_A_MENTION = 0.02  # of the value: more than a window or a percentile costs


def metric_findings(summary: Summary, *, with_limits: bool) -> list[Finding]:
    """One for each metric that has a limit, or for each of the others. The title is its name."""
    details = summary.get("metric_details") or {}
    is_whole = summary.get("status", "ok") == "ok"
    return [
        _finding(name, taken, details.get(name, {}), is_whole)
        for name, taken in (summary.get("metrics") or {}).items()
        if (taken.get("passed") is not None) == with_limits
    ]


def _finding(name: str, taken: Summary, details: Summary, is_whole: bool) -> Finding:
    value, passed, scale = taken.get("value"), taken.get("passed"), details.get("scale", 1.0)
    limits = {key: details[key] for key in ("at_least", "at_most") if details.get(key) is not None}
    digits = _digits_that_tell_apart([each * scale for each in (value or 0.0, *limits.values())])

    def shown(number: float, digits: int = digits) -> str:
        return f"{float(f'{number * scale:.{digits}g}'):.15g} {details.get('unit', '')}".strip()

    if value is not None:
        said = shown(value) + ("" if is_whole else " until the run broke off")
    elif details.get("take") == "first_time":
        said = "it never happened"
    else:
        said = "it has no value, as no time counted or its formula had none"
    error = taken.get("error_estimate")
    if value is not None and error and not details.get("too_close"):
        said += f", give or take {shown(error, 2)}" * (error > _ERROR_WORTH_A_MENTION * abs(value))
    if passed is None:
        return Finding("info", name, as_sentence(said))
    wanted = " and ".join(f"{key.replace('_', ' ')} {shown(each)}" for key, each in limits.items())
    level: Level = "good" if passed else "error"
    sentence = f"{'Met' if passed else 'NOT MET'}: {said}. It must be {wanted}."
    if details.get("too_close") and is_whole:
        level = "warning" if passed else "error"
        why = f"It may be off by {shown(error, 2)}" if error else "Its error may decide it"
        sentence += f" {why}, so this is too close to call."
    elif value is not None and is_whole and limits:
        gap = min(abs(value - limit) for limit in limits.values())
        sentence += f" {'The margin is' if passed else 'It misses by'} {shown(gap, 3)}."
    return Finding(level, name, sentence)


def _digits_that_tell_apart(numbers: list[float]) -> int:
    for digits in range(_USUAL_DIGITS, _MOST_DIGITS):
        if len({f"{number:.{digits}g}" for number in numbers}) == len(set(numbers)):
            return digits
    return _MOST_DIGITS
