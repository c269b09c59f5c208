"""Spots that could not be reached. People move on, so each is tried again, after ever longer waits."""

import math

from ...model.checks import Point

_MOST_KEPT = 200
_SAME_SPOT_M = 0.5
_MOST_TRIES = 4
Blocks = list[list[float]]
"""Rows of x, y, the mission time at which the block ends, and how often it was found. With only x and y it lasts."""


def with_block(blocks: Blocks, spot: Point, elapsed_s: float, first_wait_s: float) -> Blocks:
    """`blocks` with `spot` in place of any lapsed one at the same place."""
    lapsed = [row for row in blocks if math.dist(row[:2], spot) < _SAME_SPOT_M and _end_s(row) <= elapsed_s]
    tries = 1 + max((row[3] for row in lapsed), default=0)
    timed = [elapsed_s + first_wait_s * 2 ** (tries - 1), tries] if tries < _MOST_TRIES and first_wait_s else []
    return [*(row for row in blocks if row not in lapsed), [*spot, *timed]][-_MOST_KEPT:]


def in_force(blocks: Blocks, elapsed_s: float) -> tuple[Point, ...]:
    """The spots to avoid now."""
    return tuple((row[0], row[1]) for row in blocks if _end_s(row) > elapsed_s)


def next_end_s(blocks: Blocks, elapsed_s: float) -> float:
    """When the next of them lapses, which may be never."""
    return min((_end_s(row) for row in blocks if _end_s(row) > elapsed_s), default=math.inf)


def _end_s(row: list[float]) -> float:
    return row[2] if len(row) > 2 else math.inf
