"""ROS 1 and ROS 2 bags and MCAP, through rosbags. One topic is one table."""

from __future__ import annotations

import re
from pathlib import Path

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import extra_module
from attsim.formats.table.base import Table

_INDEX = "metadata.yaml"
_KINDS = {  # by their first bytes: the name, and the extension by which rosbags knows them
    b"#ROSBAG V": ("ROS 1 bag", ".bag"),
    b"\x89MCAP": ("MCAP", ".mcap"),
    b"SQLite format 3\0": ("ROS 2 bag (SQLite)", ".db3"),
}
_INDEX_KEY = re.compile(rb"(^|\xef\xbb\xbf)rosbag2_bagfile_information", re.MULTILINE)


def recognizes(source: InputFile) -> bool:
    return source.magic.startswith(tuple(_KINDS)) or bool(_INDEX_KEY.search(_narrow(source.magic)))


def _narrow(text: bytes) -> bytes:
    """The Latin characters of UTF-16 or UTF-32, as they are in UTF-8."""
    return text.replace(b"\0", b"").lstrip(b"\xff\xfe")


def index_of(folder: Path) -> Path | None:
    """The file that stands for a ROS 2 bag's folder; None for any other folder."""
    is_bag = (folder / _INDEX).is_file() and not any(folder.glob("trajectory.*"))
    return folder / _INDEX if is_bag else None


def open_table(source: InputFile) -> Table:
    kinds = (kind for magic, kind in _KINDS.items() if source.magic.startswith(magic))
    name, suffix = next(kinds, ("ROS 2 bag", ".yaml"))
    bags = extra_module("rosbags.highlevel", "ros", f"{source.path}: this {name} file")
    from rosbags.typesys import Stores, get_typestore

    from attsim.formats.logs.ros_faults import unreadable
    from attsim.formats.logs.ros_topics import table_of

    if source.path.suffix != suffix:
        raise InputError(f"{source.path}: this is a {name} file; give its name the ending {suffix}")
    if suffix == ".yaml" and b"\0" in source.magic:
        raise InputError(f"{source.path}: this file is in UTF-16 or UTF-32; save it as UTF-8")
    path = source.path.parent if suffix == ".yaml" else source.path
    try:
        with bags.AnyReader([path], default_typestore=get_typestore(Stores.LATEST)) as bag:
            return table_of(source, bag)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # rosbags lets those of SQLite, struct and others through
        raise unreadable(source, name, error) from None
