"""Results that are kept for as long as what they were found in is."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

Value = TypeVar("Value")


class Memo(Generic[Value]):
    """The latest `most` results of each owner, such as a video's decoder. Safe on any thread."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._kept: WeakKeyDictionary[object, dict[Hashable, Value]] = WeakKeyDictionary()
        self._lock = Lock()

    def get(self, owner: object, key: Hashable, compute: Callable[[], Value]) -> Value:
        """What is kept under the key, or else what `compute` gives, which no lock holds up."""
        with self._lock:
            kept = self._kept.setdefault(owner, {})
            if key in kept:
                return kept[key]
        value = compute()
        with self._lock:
            kept[key] = value
            if len(kept) > self._most:
                del kept[next(iter(kept))]
        return value
