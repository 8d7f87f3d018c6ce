"""A Griffe extension that turns docstrings, which are written for `help()`, into Markdown."""

import re

import griffe

ARGUMENT = re.compile(r"^(\w+(?:, \w+)*): ", re.MULTILINE)


def paragraph_as_markdown(text: str) -> str:
    if text.startswith(">>> "):
        return f"```pycon\n{text}\n```"
    if "-> " in text and "`" not in text:  # the shapes and units of a function of rotations
        return f"`{' '.join(text.split())}`"
    return ARGUMENT.sub(r"- `\1`: ", text) if ARGUMENT.match(text) else text


class AsMarkdown(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            summary, *rest = obj.docstring.value.split("\n\n")
            obj.docstring.value = "\n\n".join([summary, *map(paragraph_as_markdown, rest)])
