"""A priority queue of numbered items, whose keys can be lowered."""

from typing import Final

import numpy as np

from .language import Doubles, Longs, blank, kernel

_MOST_HEAP_LEVELS: Final = 64
"""More than any heap has. A kernel's loops need a bound."""


@kernel
class Heap:
    """A binary heap that holds each item at most once. `slot` is an item's place in `items` and `keys`, or -1."""

    keys: Doubles
    items: Longs
    slot: Longs
    size: int = 0

    def clear(self) -> None:
        """Take out every item."""
        for k in range(self.size):
            self.slot[self.items[k]] = -1
        self.size = 0

    def push(self, item: int, key: float) -> None:
        """Add `item`, or lower its key."""
        k = self.slot[item]
        if k < 0:
            k = self.size
            self.size += 1
        for _ in range(_MOST_HEAP_LEVELS):
            parent = (k - 1) >> 1
            if k == 0 or self.keys[parent] <= key:
                break
            self._put(k, self.items[parent], self.keys[parent])
            k = parent
        self._put(k, item, key)

    def pop(self) -> int:
        """Take out the item with the least key, and return it. The heap must not be empty."""
        least = self.items[0]
        self.size -= 1
        item = self.items[self.size]
        key = self.keys[self.size]
        k: int = 0
        for _ in range(_MOST_HEAP_LEVELS):
            child = 2 * k + 1
            if child >= self.size:
                break
            if child + 1 < self.size and self.keys[child + 1] < self.keys[child]:
                child += 1
            if key <= self.keys[child]:
                break
            self._put(k, self.items[child], self.keys[child])
            k = child
        self._put(k, item, key)
        self.slot[least] = -1
        return least

    def _put(self, k: int, item: int, key: float) -> None:
        self.items[k] = item
        self.keys[k] = key
        self.slot[item] = k


def heap_for(count: int) -> Heap:
    """Return an empty queue for the items below `count`."""
    return Heap(keys=np.zeros(count), items=blank(count), slot=blank(count, -1))
