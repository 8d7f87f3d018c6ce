"""Frozen dataclasses whose methods are written only when they are first needed.

Making a dataclass takes half a millisecond, and a scenario uses few of the models.
"""

from dataclasses import dataclass
from typing import Any, TypeVar, dataclass_transform

from attsim.forking import fork_safe_lock

Class = TypeVar("Class", bound=type)

_lock = fork_safe_lock()
_FIELDS = "__dataclass_fields__"


@dataclass_transform(eq_default=False, frozen_default=True)
def frozen(cls: Class) -> Class:
    """As `@dataclass(frozen=True, eq=False)`, but not until an instance or a field is wanted."""
    setattr(cls, _FIELDS, _Unfinished(cls))
    cls.__new__ = staticmethod(_new)  # type: ignore[assignment]
    return cls


def _new(cls: Any, *arguments: Any, **keys: Any) -> Any:
    with _lock:  # another thread may have got as far as the fields, but not to `__init__`
        getattr(cls, _FIELDS)
    return object.__new__(cls)


class _Unfinished:
    """Stands where a dataclass keeps its fields, until the first look."""

    def __init__(self, cls: type) -> None:
        self._cls = cls

    def __get__(self, instance: Any, owner: type) -> Any:
        with _lock:
            if vars(self._cls)[_FIELDS] is self:
                dataclass(self._cls, frozen=True, eq=False)
        return vars(self._cls)[_FIELDS]
