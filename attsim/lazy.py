"""A `cached_property` that takes no lock.

Before Python 3.12, that of `functools` holds one lock for all the instances of a class while it
computes. A child that is forked at that moment inherits the lock held, and waits on it for ever.
"""

import functools
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING:  # type checkers know the standard one by name, as a kind of property
    from functools import cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        """Threads that ask at once may each compute the value. All get the first one stored."""

        def __get__(self, instance: object, owner: type | None = None) -> object:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
