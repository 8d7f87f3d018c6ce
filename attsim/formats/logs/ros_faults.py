"""Why a bag cannot be read. Many that cannot are sound, so damage is named only on evidence."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterable
from pathlib import Path

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import damaged, shown

_MCAP_MAGIC = b"\x89MCAP0\r\n"
_MCAP_PROFILE = len(_MCAP_MAGIC) + 9  # after the first record's kind and length
_MCAP_SUMMARY_BYTES = 2**20
_MCAP_ENCODINGS = {"json": "JSON", "protobuf": "Protobuf", "flatbuffer": "FlatBuffers"}
_MCAP_ENCODINGS |= {"cbor": "CBOR", "msgpack": "MessagePack", "ros1": "ROS 1"}
_CAUSES = {  # by the words of rosbags
    "not indexed": "this bag was never closed, and has no index; run rosbag reindex on it",
    "missing tables": "this SQLite database is not a ROS 2 bag; export its table as CSV",
    "files are missing": "the bag's folder lacks a file that its metadata.yaml lists",
}
_DAMAGE = re.compile(
    "truncated|magic is invalid|checksum|damaged|malformed|size mismatch|not a database|decompress"
    "|invalid (mcap|message|chunk)|could not be read|unexpected record",
    re.IGNORECASE,
)


def unreadable(source: InputFile, name: str, error: Exception) -> InputError:
    """For an error of rosbags, or one of SQLite, struct or a decompressor that it lets through."""
    path, reason = source.path, " ".join(str(error).split())[:200]
    if source.magic.startswith(_MCAP_MAGIC) and (cause := _foreign_mcap(path)):
        return InputError(f"{path}: {cause}")
    for words, cause in _CAUSES.items():
        if words in reason:
            return InputError(f"{path}: {cause}")
    if _DAMAGE.search(reason) or isinstance(error, struct.error | EOFError):
        return damaged(path, name, error)
    return InputError(f"{path}: rosbags cannot read this {name} file, and says: {reason!r}")


def without_definitions(types: Iterable[str]) -> str:
    return (
        f"the bag does not define {', '.join(map(shown, sorted(set(types))[:5]))}, as older SQLite "
        "bags define no type; where those messages are installed, write it again as MCAP with "
        "ros2 bag convert, or export the topic as CSV"
    )


def _foreign_mcap(path: Path) -> str | None:
    """MCAP is a container for any encoding. Its strings follow their lengths, of four bytes."""
    with path.open("rb") as file:
        head = file.read(_MCAP_SUMMARY_BYTES)
        file.seek(max(path.stat().st_size - _MCAP_SUMMARY_BYTES, 0))
        tail = file.read()
    if not tail.endswith(_MCAP_MAGIC) or len(head) < _MCAP_PROFILE + len(_MCAP_MAGIC):
        return "the MCAP file is cut short, or was never closed; mcap recover may mend it"
    ends = head + tail
    found = [name for word, name in _MCAP_ENCODINGS.items() if _mcap_string(word) in ends]
    if found:
        return (
            f"this MCAP file holds {' and '.join(found)} messages, and attsim reads only those of "
            "ROS 2; export the topic as CSV"
        )
    if not head.startswith(_mcap_string("ros2"), _MCAP_PROFILE):
        return "this MCAP file's profile is not ros2, the only one that attsim reads"
    return None


def _mcap_string(text: str) -> bytes:
    return struct.pack("<I", len(text)) + text.encode()
