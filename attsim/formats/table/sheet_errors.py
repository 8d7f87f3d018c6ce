"""The rows of an XLSX sheet that hold errors such as #REF!, which the library gives as empty."""

from __future__ import annotations

import html
import io
import re
import zipfile

_ERROR = re.compile(
    rb'<(?:\w+:)?c r="[A-Z]{1,3}(\d{1,9})"[^>]{0,80} t="e".{0,500}?v>(#[^<]{1,20})<'
)


def error_rows(content: bytes, sheet: str) -> dict[int, str]:
    """An error of each such row, by the row's number."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        try:
            sheets = _attributes(archive.read("xl/workbook.xml"), "sheet")
            links = _attributes(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
            link = {each["name"]: each["id"] for each in sheets}[sheet]
            target = {each["Id"]: each["Target"] for each in links}[link]
            cells = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        except KeyError:  # another kind of workbook
            return {}
    found = _ERROR.findall(cells) if b't="e"' in cells else []
    return {int(row): error.decode(errors="replace") for row, error in found}


def _attributes(xml: bytes, tag: str) -> list[dict[str, str]]:
    elements = re.findall(rf"<(?:\w+:)?{tag}\s([^>]{{1,1000}})>", xml.decode(errors="replace"))
    return [
        {key: html.unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', element)}
        for element in elements
    ]
