"""True driving distances between moving points, quickly enough for an inner loop.

A leg that is not straight runs to a corner of an obstacle, on by the atlas to another corner, and then to its end.
The corners that a point sees are its view. A view is slow to find, so it is kept while the point moves only a little.
"""

from math import atan2
from typing import Final

import numpy as np

from .heap import Heap, heap_for
from .language import HUGE, Doubles, Longs, blank, entry, kernel
from .plane import Drive, norm, turn_between
from .roadmap import Corners

VIEW_CORNERS: Final = 32
"""The most corners in a view."""
_BLOCKED_LEG_STRETCH: Final = 10
"""A leg with an end in an obstacle counts as so many times its straight length, so that no plan keeps it."""


@kernel
class Atlas:
    """The length and time of the shortest path between each two corners. With no corners, the ground is open."""

    corners: Corners
    drive: Drive
    metres: Doubles
    """A row for each corner."""
    seconds: Doubles
    """The same for times, or nothing if they follow from the lengths."""


@kernel
class Views:
    """The nearest corners that could begin a path from (x, y); a `count` of -1 means none was taken yet.

    Point p has the views 2p and 2p + 1, so that a trial position does not cost it the view from where it stands.
    """

    x: Doubles
    y: Doubles
    count: Longs
    corners: Longs
    latest: Longs
    """For each point, which of its two views was used last: 0 or 1."""


@kernel
class Ground:
    """Measures legs between numbered points, for one thread."""

    atlas: Atlas
    views: Views
    heap: Heap
    last_m: Doubles
    """For each corner in the view from the end of the leg in hand, its distance from that end."""
    least_m: Doubles
    """For each of those corners, a length that no way through it can beat."""
    stale_m: float = 0.0
    """A view serves until its point has moved this far from where it was taken."""
    work: float = 0.0
    turns: bool = False
    """Whether `leg` sets the next three, which are in radians."""
    leave: float = 0.0
    """The heading with which the leg begins."""
    enter: float = 0.0
    """The heading with which it ends."""
    bends: float = 0.0
    """The turning between the two, if the way from its first corner to its last were straight."""

    def leg(self, a: int, ax: float, ay: float, b: int, bx: float, by: float) -> tuple[float, float]:
        """Return the metres and seconds from point a, which is at (ax, ay), to point b."""
        straight_m = norm(bx - ax, by - ay)
        if self.turns:
            self.leave = atan2(by - ay, bx - ax)
            self.enter = self.leave
            self.bends = 0.0
            self.work += 40
        if self.atlas.corners.count:
            self.work += 120
            if not self.atlas.corners.walls.clear(ax, ay, bx, by):
                start = self._view(a, ax, ay)
                end = self._view(b, bx, by)
                return self._detour(start, ax, ay, end, bx, by)
        return straight_m, self.atlas.drive.seconds(straight_m)

    @entry
    def fill_distances(self, x: Doubles, y: Doubles, a: int, metres: Doubles) -> None:
        """Write the distance from point a to each of the points before it to `metres`."""
        for b in range(a):
            metres[b], _ = self.leg(a, x[a], y[a], b, x[b], y[b])

    def _detour(self, start: int, ax: float, ay: float, end: int, bx: float, by: float) -> tuple[float, float]:
        """Return the metres and seconds of the way round the obstacles between points with these two views."""
        pair, metres = self._best_pair(start, ax, ay, end, bx, by)
        if pair < 0:
            metres = _BLOCKED_LEG_STRETCH * norm(bx - ax, by - ay)
            return metres, self.atlas.drive.seconds(metres)
        first = pair // self.atlas.corners.count
        last = pair % self.atlas.corners.count
        if self.turns:
            self._set_headings(first, last, ax, ay, bx, by)
        if len(self.atlas.seconds) == 0:
            return metres, self.atlas.drive.seconds(metres)
        first_s = self.atlas.drive.seconds(self.atlas.corners.gap(first, ax, ay))
        last_s = self.atlas.drive.seconds(self.atlas.corners.gap(last, bx, by))
        return metres, first_s + self.atlas.seconds[pair] + last_s

    def _best_pair(self, start: int, ax: float, ay: float, end: int, bx: float, by: float) -> tuple[int, float]:
        """Return the atlas's index of the best pair of a corner from each view, or -1, and the leg's length by it."""
        ends = self.views.count[end]
        for m in range(ends):
            corner = self.views.corners[end * VIEW_CORNERS + m]
            self.last_m[m] = self.atlas.corners.gap(corner, bx, by)
            self.least_m[m] = self.atlas.corners.gap(corner, ax, ay) + self.last_m[m]
        best: int = -1
        best_m = HUGE
        for k in range(start * VIEW_CORNERS, start * VIEW_CORNERS + self.views.count[start]):
            corner = self.views.corners[k]
            first_m = self.atlas.corners.gap(corner, ax, ay)
            if first_m + self.atlas.corners.gap(corner, bx, by) >= best_m:
                continue
            self.work += 2 * ends
            for m in range(ends):
                if self.least_m[m] < best_m:
                    pair = corner * self.atlas.corners.count + self.views.corners[end * VIEW_CORNERS + m]
                    metres = first_m + self.atlas.metres[pair] + self.last_m[m]
                    if metres < best_m:
                        best = pair
                        best_m = metres
        self.work += 100 + 10 * ends
        return best, best_m

    def _set_headings(self, first: int, last: int, ax: float, ay: float, bx: float, by: float) -> None:
        """Set `leave`, `enter` and `bends` for a leg with this first corner and this last one."""
        first_x = self.atlas.corners.x[first]
        first_y = self.atlas.corners.y[first]
        last_x = self.atlas.corners.x[last]
        last_y = self.atlas.corners.y[last]
        self.leave = atan2(first_y - ay, first_x - ax)
        self.enter = atan2(by - last_y, bx - last_x)
        middle = self.leave if first == last else atan2(last_y - first_y, last_x - first_x)
        self.bends = turn_between(self.leave, middle) + turn_between(middle, self.enter)
        self.work += 80

    def _view(self, point: int, x: float, y: float) -> int:
        """Return a view that serves a point at (x, y). If neither of its two does, the less recent is taken anew."""
        view = 2 * point + self.views.latest[point]
        if not self._serves(view, x, y):
            view ^= 1
            self.views.latest[point] = view & 1
            if not self._serves(view, x, y):
                self._look(view, x, y)
        return view

    def _serves(self, view: int, x: float, y: float) -> bool:
        """Return whether a view was taken near (x, y), with no wall between."""
        moved_m = norm(self.views.x[view] - x, self.views.y[view] - y)
        if self.views.count[view] < 0 or moved_m > self.stale_m:
            return False
        return moved_m == 0 or self.atlas.corners.walls.clear(self.views.x[view], self.views.y[view], x, y)

    def _look(self, view: int, x: float, y: float) -> None:
        """Take a view from (x, y)."""
        self.heap.clear()
        for corner in range(self.atlas.corners.count):
            if self.atlas.corners.touches(corner, x, y):
                self.heap.push(corner, self.atlas.corners.gap(corner, x, y))
        count: int = 0
        for _ in range(self.heap.size):
            corner = self.heap.pop()
            self.work += 130
            if self.atlas.corners.sees(corner, x, y):
                self.views.corners[view * VIEW_CORNERS + count] = corner
                count += 1
                if count == VIEW_CORNERS:
                    break
        self.work += 10 * self.atlas.corners.count
        self.views.x[view] = x
        self.views.y[view] = y
        self.views.count[view] = count


def views_for(atlas: Atlas, points: int) -> Views:
    """Return room for the views of so many points."""
    count = 2 * points if atlas.corners.count else 0
    return Views(
        x=np.zeros(count),
        y=np.zeros(count),
        count=blank(count, -1),
        corners=blank(count * VIEW_CORNERS),
        latest=blank(count // 2),
    )


def ground_of(atlas: Atlas, views: Views, turns: bool = False) -> Ground:
    """Return a measurer of legs for one thread. Threads may share `views` while they work on different points."""
    return Ground(
        atlas=atlas,
        views=views,
        heap=heap_for(atlas.corners.count),
        last_m=np.zeros(VIEW_CORNERS),
        least_m=np.zeros(VIEW_CORNERS),
        turns=turns,
    )
