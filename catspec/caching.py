"""Keeping what has been worked out, by a key or as a property."""

import functools
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")

_MISSING: Any = object()


class Memo(dict[Hashable, Any]):
    def __call__(self, key: Hashable, make: Callable[[], T]) -> T:
        found = self.get(key, _MISSING)
        if found is _MISSING:
            found = self[key] = make()
        return found


if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """Before Python 3.12 the standard one holds a single lock for all of a class's instances, so threads that
        each work on an instance of their own would take turns. Here two threads may both work out one value."""

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            value = self.func(instance)
            object.__setattr__(instance, self.attrname, value)  # to touch its __dict__ would slow every later lookup
            return value
