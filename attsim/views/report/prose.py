"""Sentences as HTML. All of the text is escaped, and only `backticks` mean anything."""

from __future__ import annotations

import re

from markupsafe import Markup

_CODE = re.compile(r"`([^`\n]+)`")
_FIRST_SENTENCE = re.compile(r"(?:`[^`\n]+`|.)*?(?:\. |$)", re.DOTALL)


def coded(text: str) -> Markup:
    """With what stands between backticks set as code."""
    parts = enumerate(_CODE.split(text))
    return Markup().join(Markup("<code>%s</code>") % part if n % 2 else part for n, part in parts)


def first_and_rest(text: str) -> tuple[str, str]:
    """Parted after the first full stop that is not in code."""
    first = _FIRST_SENTENCE.match(text)
    end = first.end() if first else len(text)
    return text[:end], text[end:]
