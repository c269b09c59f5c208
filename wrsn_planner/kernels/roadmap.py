"""Shortest paths round obstacles, on a visibility graph of their corners.

Such a path bends only at corners, and only where it *touches* the obstacle: it is a tangent there, with both of the
corner's edges on one side. A *link* is a clear straight line that touches at both its corners. Lengths are in metres.
"""

from typing import Final

import numpy as np

from .heap import Heap, heap_for
from .language import HUGE, Doubles, Longs, blank, entry, kernel
from .plane import Drive, norm
from .walls import GRAZE_M, Walls

NO_WAY: Final = -1
"""No path joins the two points."""
OUT_OF_ROOM: Final = -2
"""`Roadmap.links` is full: call `make_room` and ask again."""
_LEAST_SHORTCUT_M: Final = 1e-9
"""A path replaces another only if it is shorter by more than rounding could make it."""


@kernel
class Corners:
    """Where obstacles jut out, with unit vectors along the edge `back` and the edge `ahead` of each corner."""

    walls: Walls
    count: int
    x: Doubles
    y: Doubles
    back_x: Doubles
    back_y: Doubles
    ahead_x: Doubles
    ahead_y: Doubles

    def touches(self, corner: int, x: float, y: float) -> bool:
        """Return whether the line from (x, y) is a tangent to the obstacle at this corner."""
        dx = x - self.x[corner]
        dy = y - self.y[corner]
        back_side = dx * self.back_y[corner] - dy * self.back_x[corner]
        ahead_side = dx * self.ahead_y[corner] - dy * self.ahead_x[corner]
        same_side: bool = back_side * ahead_side >= 0
        along_an_edge: bool = min(abs(back_side), abs(ahead_side)) <= 2 * GRAZE_M
        return same_side | along_an_edge  # `or` would be a branch that is hard to predict

    def sees(self, corner: int, x: float, y: float) -> bool:
        """Return whether the straight line from (x, y) to a corner is clear."""
        return self.walls.clear(x, y, self.x[corner], self.y[corner])

    def gap(self, corner: int, x: float, y: float) -> float:
        """Return the straight distance from (x, y) to a corner."""
        return norm(self.x[corner] - x, self.y[corner] - y)


@kernel
class Roadmap:
    """The links between corners, which are found on first use, and the state of a search along them.

    Corner c has `degree[c]` entries in `links` and `link_m`, from `first[c]` on. Its degree is -1 until they are found.
    The first `used` entries are taken.
    """

    corners: Corners
    first: Longs
    degree: Longs
    links: Longs
    link_m: Doubles
    heap: Heap
    reached_m: Doubles
    came_from: Longs
    untried: Longs
    used: int = 0

    @entry
    def mark_clear(self, legs: Doubles, clear: Longs) -> None:
        """Fill `clear` with whether each leg meets no wall. A leg is four numbers: x and y of its start and end."""
        for k in range(len(clear)):
            clear[k] = self.corners.walls.clear(legs[4 * k], legs[4 * k + 1], legs[4 * k + 2], legs[4 * k + 3])

    @entry
    def find_path(self, x0: float, y0: float, x1: float, y1: float) -> int:
        """Search by A* for a path round corners. Return its last corner, or NO_WAY, or OUT_OF_ROOM.

        From that corner, `came_from` leads back along the path to -1.
        Whether the start sees a corner is `untried` until that corner's turn comes, which for most it never does.
        """
        self._queue_first_corners(x0, y0, x1, y1)
        for _ in range(4 * self.corners.count):
            if self.heap.size == 0:
                break
            corner = self.heap.pop()
            if self.untried[corner]:
                self._try_from_start(corner, x0, y0, x1, y1)
                continue
            if self.corners.touches(corner, x1, y1) and self.corners.sees(corner, x1, y1):
                return corner
            if not self._link(corner):
                return OUT_OF_ROOM
            for k in range(self.first[corner], self.first[corner] + self.degree[corner]):
                metres = self.reached_m[corner] + self.link_m[k]
                if metres < self.reached_m[self.links[k]] - _LEAST_SHORTCUT_M:
                    self._reach(self.links[k], corner, metres, x1, y1)
        return NO_WAY

    def _queue_first_corners(self, x0: float, y0: float, x1: float, y1: float) -> None:
        """Begin a search by queueing, as untried, each corner that a line from the start touches."""
        self.heap.clear()
        for corner in range(self.corners.count):
            self.reached_m[corner] = HUGE
            self.untried[corner] = int(self.corners.touches(corner, x0, y0))
            if self.untried[corner]:
                self.heap.push(corner, self.corners.gap(corner, x0, y0) + self.corners.gap(corner, x1, y1))

    def _try_from_start(self, corner: int, x0: float, y0: float, x1: float, y1: float) -> None:
        """Queue an untried corner again: straight from the start if that is clear, or else by the best path so far."""
        self.untried[corner] = 0
        if self.corners.sees(corner, x0, y0):
            self._reach(corner, -1, self.corners.gap(corner, x0, y0), x1, y1)
        elif self.reached_m[corner] < HUGE:
            self._reach(corner, self.came_from[corner], self.reached_m[corner], x1, y1)

    def _reach(self, corner: int, before: int, metres: float, x: float, y: float) -> None:
        """Record a path to a corner, and queue the corner for the goal (x, y) unless it still waits as untried."""
        self.reached_m[corner] = metres
        self.came_from[corner] = before
        if not self.untried[corner]:
            self.heap.push(corner, metres + self.corners.gap(corner, x, y))

    def _link(self, corner: int) -> bool:
        """Find a corner's links, unless they are known. Return whether there was room."""
        if self.degree[corner] >= 0:
            return True
        if self.used + self.corners.count > len(self.links):
            return False
        x = self.corners.x[corner]
        y = self.corners.y[corner]
        self.first[corner] = self.used
        for other in range(self.corners.count):
            touches_there = self.corners.touches(other, x, y)
            touches_here = self.corners.touches(corner, self.corners.x[other], self.corners.y[other])
            tangent: bool = touches_there & touches_here  # one branch rather than two
            if tangent and other != corner and self.corners.sees(other, x, y):
                self.links[self.used] = other
                self.link_m[self.used] = self.corners.gap(other, x, y)
                self.used += 1
        self.degree[corner] = self.used - self.first[corner]
        return True

    @entry
    def fill_row(self, source: int, drive: Drive, metres: Doubles, seconds: Doubles) -> int:
        """Fill the row of corner `source` in the square tables of all shortest paths. Return 0, or OUT_OF_ROOM.

        This is Dijkstra's search, cut short by the earlier rows, which must be full. `seconds` is empty for a vehicle
        that loses no time at corners.
        """
        count = self.corners.count
        row = source * count
        self.heap.clear()
        self.heap.push(source, 0.0)
        for other in range(count):
            metres[row + other] = HUGE
        metres[row + source] = 0.0
        for _ in range(count):
            if self.heap.size == 0:
                break
            queued_m = self.heap.keys[0]
            corner = self.heap.pop()
            if metres[row + corner] < queued_m:  # a full row has taken care of all that lies beyond it
                continue
            if corner < source:
                self._join_rows(row, corner, metres, seconds)
                continue
            if not self._link(corner):
                return OUT_OF_ROOM
            for k in range(self.first[corner], self.first[corner] + self.degree[corner]):
                other = self.links[k]
                if queued_m + self.link_m[k] < metres[row + other] - _LEAST_SHORTCUT_M:
                    metres[row + other] = queued_m + self.link_m[k]
                    self.heap.push(other, metres[row + other])
                    if len(seconds):
                        seconds[row + other] = seconds[row + corner] + drive.seconds(self.link_m[k])
        return 0

    def _join_rows(self, row: int, corner: int, metres: Doubles, seconds: Doubles) -> None:
        """Shorten the paths of the row that begins at index `row` by going through a corner whose row is full."""
        count = self.corners.count
        so_far_m = metres[row + corner]
        onward = corner * count
        if len(seconds):
            for other in range(count):
                if so_far_m + metres[onward + other] < metres[row + other]:
                    seconds[row + other] = seconds[row + corner] + seconds[onward + other]
        for other in range(count):
            metres[row + other] = min(metres[row + other], so_far_m + metres[onward + other])


def roadmap_of(corners: Corners) -> Roadmap:
    """Return a roadmap with no link found yet."""
    count = corners.count
    return Roadmap(
        corners=corners,
        first=blank(count),
        degree=blank(count, -1),
        links=blank(4 * count),
        link_m=np.zeros(4 * count),
        heap=heap_for(count),
        reached_m=np.zeros(count),
        came_from=blank(count),
        untried=blank(count),
    )


def make_room(roadmap: Roadmap) -> None:
    """Double the room for links, as is needed after OUT_OF_ROOM."""
    roadmap.links = np.tile(roadmap.links, 2)
    roadmap.link_m = np.tile(roadmap.link_m, 2)
