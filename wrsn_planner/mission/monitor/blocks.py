"""Spots that could not be reached. People move on, so each is tried again, after ever longer waits."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...model.checks import Point

_MOST_KEPT = 200
_SAME_SPOT_M = 0.5
_MOST_TRIES = 4


class Block(NamedTuple):
    """A spot to avoid until the mission time `until_s`. It has been found blocked `tries` times."""

    x: float
    y: float
    until_s: float = math.inf
    tries: int = _MOST_TRIES

    @property
    def position(self) -> Point:
        """The point (x, y)."""
        return self.x, self.y

    def to_row(self) -> list[float]:
        """Return the journal's row, which `Block(*row)` reads. JSON has no infinity, so a lasting block has x and y."""
        return list(self) if math.isfinite(self.until_s) else [self.x, self.y]


def with_block(blocks: Sequence[Block], spot: Point, elapsed_s: float, first_wait_s: float) -> list[Block]:
    """Return `blocks` with one at `spot`, in place of any there that have lapsed. A wait of 0 s makes it last."""
    lapsed = [old for old in blocks if old.until_s <= elapsed_s and math.dist(old.position, spot) < _SAME_SPOT_M]
    tries = 1 + max((old.tries for old in lapsed), default=0)
    if first_wait_s and tries < _MOST_TRIES:
        block = Block(*spot, until_s=elapsed_s + first_wait_s * 2 ** (tries - 1), tries=tries)
    else:
        block = Block(*spot)
    kept = [old for old in blocks if old not in lapsed]
    return [*kept, block][-_MOST_KEPT:]


def in_force(blocks: Sequence[Block], elapsed_s: float) -> tuple[Point, ...]:
    """Return the spots to avoid at a mission time."""
    return tuple(block.position for block in blocks if block.until_s > elapsed_s)


def next_end_s(blocks: Sequence[Block], elapsed_s: float) -> float:
    """Return the mission time at which the next block lapses, or infinity."""
    return min((block.until_s for block in blocks if block.until_s > elapsed_s), default=math.inf)
