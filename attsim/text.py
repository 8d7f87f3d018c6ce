"""Wording that readers, commands, reports and notebooks share."""

from collections.abc import Iterable, Sequence
from itertools import islice

_MOST_ROWS, _MOST_LETTERS = 24, 400


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def clipped(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def html_table(title: str, rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> str:
    """A short table, as the notebook form of a result. All that it is given stays text."""
    rows = iter(rows)
    lines = [_html_row("th", header)] if header else []
    lines += [_html_row("td", row) for row in islice(rows, _MOST_ROWS)]
    if more := sum(1 for _ in rows):
        lines.append(_html_row("td", [f"and {more:,} more"]))
    # Jupyter would otherwise typeset what lies between two dollar signs.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f'<caption style="text-align: left; caption-side: top"><b>{_html(title)}</b></caption>'
        f"{''.join(lines)}</table>"
    )


def _html_row(tag: str, cells: Sequence[object]) -> str:
    parts = (f'<{tag} style="text-align: left">{_html(cell)}</{tag}>' for cell in cells)
    return f"<tr>{''.join(parts)}</tr>"


def _html(value: object) -> str:
    from html import escape  # which is slow to import, for `attsim --help`

    return escape(clipped(str(value), _MOST_LETTERS))
