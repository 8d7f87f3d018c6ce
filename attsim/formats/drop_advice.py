"""Readers advise `--drop-bad-rows` at the first faulty row. This tries it on the whole file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from attsim.errors import InputError
from attsim.formats.input_file import DROP_ADVICE
from attsim.formats.options import ReadOptions

# Reads the file with these options, and gives the counts of the rows kept and of those dropped.
Counting = Callable[[ReadOptions], tuple[int, int]]


@contextmanager
def tried_before_offered(count: Counting | None, options: ReadOptions) -> Iterator[None]:
    """Takes the advice out of an error if it would fail, or lose most of the rows.

    `count` is None for a pipe, which cannot be read again.
    """
    try:
        yield
    except InputError as error:
        if count is None or DROP_ADVICE not in str(error):
            raise
        try:
            kept, dropped = count(replace(options, drop_bad_rows=True))
        except InputError:
            raise InputError(str(error).replace(DROP_ADVICE, "")) from None
        if kept >= dropped:
            raise
        instead = f"; {dropped:,} of the {kept + dropped:,} rows are faulty"
        raise InputError(str(error).replace(DROP_ADVICE, instead)) from None
