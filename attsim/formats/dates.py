"""The former home of these names, for the modules that still import them from here."""

from attsim.formats.time.dates import format_epoch, parse_epoch
from attsim.formats.time.systems import seconds_between

__all__ = ["format_epoch", "parse_epoch", "seconds_between"]
