"""Shortest paths round obstacles. They bend only at corners, and only where they touch the obstacle tangentially."""

from typing import Final

import numpy as np

from .heap import Heap, heap_for
from .language import HUGE, Doubles, Longs, blank, entry, kernel
from .plane import Drive, norm
from .walls import GRAZE_M, Walls

NO_WAY: Final = -1
OUT_OF_ROOM: Final = -2
"""`Roadmap.links` is full: lengthen it and ask again."""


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
        """Whether the line from (x, y) only touches the obstacle at this corner."""
        dx, dy = x - self.x[corner], y - self.y[corner]
        one = dx * self.back_y[corner] - dy * self.back_x[corner]
        other = dx * self.ahead_y[corner] - dy * self.ahead_x[corner]
        return (one * other >= 0) | (min(abs(one), abs(other)) <= 2 * GRAZE_M)

    def sees(self, corner: int, x: float, y: float) -> bool:
        return self.walls.clear(x, y, self.x[corner], self.y[corner])

    def gap(self, corner: int, x: float, y: float) -> float:
        return norm(self.x[corner] - x, self.y[corner] - y)


@kernel
class Roadmap:
    """The corners that see each other. A corner's `degree[c]` links start at `first[c]`, and are found on first use."""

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
        """Each leg is four numbers: x and y of its start and of its end."""
        for k in range(len(clear)):
            clear[k] = self.corners.walls.clear(legs[4 * k], legs[4 * k + 1], legs[4 * k + 2], legs[4 * k + 3])

    @entry
    def find_path(self, x0: float, y0: float, x1: float, y1: float) -> int:
        """A* search. Returns the last corner of the path, from which `came_from` leads back to -1.

        Whether the start sees a corner is `untried` until that corner's turn comes, which for most it never does.
        """
        self.heap.clear()
        for corner in range(self.corners.count):
            self.reached_m[corner] = HUGE
            self.untried[corner] = int(self.corners.touches(corner, x0, y0))
            if self.untried[corner]:
                self.heap.push(corner, self.corners.gap(corner, x0, y0) + self.corners.gap(corner, x1, y1))
        for _ in range(4 * self.corners.count):
            if self.heap.size == 0:
                break
            corner = self.heap.pop()
            if self.untried[corner]:
                self.untried[corner] = 0
                if self.corners.sees(corner, x0, y0):
                    self._reach(corner, -1, self.corners.gap(corner, x0, y0), x1, y1)
                elif self.reached_m[corner] < HUGE:
                    self._reach(corner, self.came_from[corner], self.reached_m[corner], x1, y1)
                continue
            if self.corners.touches(corner, x1, y1) and self.corners.sees(corner, x1, y1):
                return corner
            if not self._link(corner):
                return OUT_OF_ROOM
            for k in range(self.first[corner], self.first[corner] + self.degree[corner]):
                if self.reached_m[corner] + self.link_m[k] < self.reached_m[self.links[k]] - 1e-9:
                    self._reach(self.links[k], corner, self.reached_m[corner] + self.link_m[k], x1, y1)
        return NO_WAY

    def _reach(self, corner: int, before: int, metres: float, x: float, y: float) -> None:
        self.reached_m[corner] = metres
        self.came_from[corner] = before
        if not self.untried[corner]:
            self.heap.push(corner, metres + self.corners.gap(corner, x, y))

    def _link(self, corner: int) -> bool:
        """Find a corner's links, unless they are known. Returns whether there was room."""
        if self.degree[corner] >= 0:
            return True
        if self.used + self.corners.count > len(self.links):
            return False
        x, y = self.corners.x[corner], self.corners.y[corner]
        self.first[corner] = self.used
        for other in range(self.corners.count):
            tangent = self.corners.touches(other, x, y) & self.corners.touches(
                corner, self.corners.x[other], self.corners.y[other]
            )
            if tangent and other != corner and self.corners.sees(other, x, y):
                self.links[self.used] = other
                self.link_m[self.used] = self.corners.gap(other, x, y)
                self.used += 1
        self.degree[corner] = self.used - self.first[corner]
        return True

    @entry
    def fill_row(self, source: int, drive: Drive, metres: Doubles, seconds: Doubles) -> int:
        """Dijkstra's search, for a row of the square tables of all paths. The rows before it are full, and are used.

        `seconds` is empty for a vehicle that loses no time at corners.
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
                if queued_m + self.link_m[k] < metres[row + other] - 1e-9:
                    metres[row + other] = queued_m + self.link_m[k]
                    self.heap.push(other, metres[row + other])
                    if len(seconds):
                        seconds[row + other] = seconds[row + corner] + drive.seconds(self.link_m[k])
        return 0

    def _join_rows(self, row: int, corner: int, metres: Doubles, seconds: Doubles) -> None:
        count, so_far_m = self.corners.count, metres[row + corner]
        onward = corner * count
        for other in range(count if len(seconds) else 0):
            if so_far_m + metres[onward + other] < metres[row + other]:
                seconds[row + other] = seconds[row + corner] + seconds[onward + other]
        for other in range(count):
            metres[row + other] = min(metres[row + other], so_far_m + metres[onward + other])


def roadmap_of(corners: Corners) -> Roadmap:
    """A roadmap with no link found yet."""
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
    """The answer to OUT_OF_ROOM."""
    roadmap.links, roadmap.link_m = np.tile(roadmap.links, 2), np.tile(roadmap.link_m, 2)
