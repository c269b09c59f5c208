"""True driving distances between moving points, quickly enough for an inner loop."""

from math import atan2
from typing import Final

import numpy as np

from .heap import Heap, heap_for
from .language import HUGE, Doubles, Longs, blank, entry, kernel
from .plane import Drive, norm, turn_between
from .roadmap import Corners

VIEW_CORNERS: Final = 32


@kernel
class Atlas:
    """The length and time of the shortest path between each two corners. With no corners, the ground is open."""

    corners: Corners
    drive: Drive
    metres: Doubles
    seconds: Doubles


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


@kernel
class Ground:
    """Measures legs between numbered points. A view serves until its point has moved `stale_m` from where it was.

    With `turns`, each leg also leaves its first and last heading in `leave` and `enter`, and in `bends` the turning
    between them. That takes the way between its first and last corner for straight.
    """

    atlas: Atlas
    views: Views
    heap: Heap
    last_m: Doubles
    least_m: Doubles
    stale_m: float = 0.0
    work: float = 0.0
    turns: bool = False
    leave: float = 0.0
    enter: float = 0.0
    bends: float = 0.0

    def leg(self, a: int, ax: float, ay: float, b: int, bx: float, by: float) -> tuple[float, float]:
        """The metres and seconds from point a to point b."""
        straight = norm(bx - ax, by - ay)
        if self.turns:
            self.leave = self.enter = atan2(by - ay, bx - ax)
            self.bends, self.work = 0.0, self.work + 40
        if self.atlas.corners.count:
            self.work += 120
            if not self.atlas.corners.walls.clear(ax, ay, bx, by):
                return self._detour(self._view(a, ax, ay), ax, ay, self._view(b, bx, by), bx, by)
        return straight, self.atlas.drive.seconds(straight)

    @entry
    def fill_distances(self, x: Doubles, y: Doubles, a: int, metres: Doubles) -> None:
        """From point a to each of the points before it."""
        for b in range(a):
            metres[b], _ = self.leg(a, x[a], y[a], b, x[b], y[b])

    def _detour(self, start: int, ax: float, ay: float, end: int, bx: float, by: float) -> tuple[float, float]:
        """The best pair of a corner seen from the start and one seen from the end."""
        ends = self.views.count[end]
        for m in range(ends):
            corner = self.views.corners[end * VIEW_CORNERS + m]
            self.last_m[m] = self.atlas.corners.gap(corner, bx, by)
            self.least_m[m] = self.atlas.corners.gap(corner, ax, ay) + self.last_m[m]
        best, first_m, last_m = HUGE, 0.0, 0.0
        pair: int = -1
        for k in range(start * VIEW_CORNERS, start * VIEW_CORNERS + self.views.count[start]):
            corner = self.views.corners[k]
            out_m = self.atlas.corners.gap(corner, ax, ay)
            if out_m + self.atlas.corners.gap(corner, bx, by) >= best:
                continue
            self.work += 2 * ends
            for m in range(ends):
                if self.least_m[m] < best:
                    cell = corner * self.atlas.corners.count + self.views.corners[end * VIEW_CORNERS + m]
                    if out_m + self.atlas.metres[cell] + self.last_m[m] < best:
                        first_m, last_m, pair = out_m, self.last_m[m], cell
                        best = out_m + self.atlas.metres[cell] + last_m
        self.work += 100 + 10 * ends
        if pair < 0:  # an end lies in an obstacle, so no plan will keep this leg
            best = 10 * norm(bx - ax, by - ay)
        elif self.turns:
            self._bend(pair // self.atlas.corners.count, pair % self.atlas.corners.count, ax, ay, bx, by)
        if pair < 0 or len(self.atlas.seconds) == 0:
            return best, self.atlas.drive.seconds(best)
        return best, self.atlas.drive.seconds(first_m) + self.atlas.seconds[pair] + self.atlas.drive.seconds(last_m)

    def _bend(self, first: int, last: int, ax: float, ay: float, bx: float, by: float) -> None:
        x0, y0 = self.atlas.corners.x[first], self.atlas.corners.y[first]
        x1, y1 = self.atlas.corners.x[last], self.atlas.corners.y[last]
        self.leave, self.enter = atan2(y0 - ay, x0 - ax), atan2(by - y1, bx - x1)
        middle = self.leave if first == last else atan2(y1 - y0, x1 - x0)
        self.bends = turn_between(self.leave, middle) + turn_between(middle, self.enter)
        self.work += 80

    def _view(self, point: int, x: float, y: float) -> int:
        view = 2 * point + self.views.latest[point]
        if not self._serves(view, x, y):
            view ^= 1
            self.views.latest[point] = view & 1
            if not self._serves(view, x, y):
                self._look(view, x, y)
        return view

    def _serves(self, view: int, x: float, y: float) -> bool:
        moved_m = norm(self.views.x[view] - x, self.views.y[view] - y)
        if self.views.count[view] < 0 or moved_m > self.stale_m:
            return False
        return moved_m == 0 or self.atlas.corners.walls.clear(self.views.x[view], self.views.y[view], x, y)

    def _look(self, view: int, x: float, y: float) -> None:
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
    """Room for the views of so many points."""
    count = 2 * points if atlas.corners.count else 0
    return Views(
        x=np.zeros(count),
        y=np.zeros(count),
        count=blank(count, -1),
        corners=blank(count * VIEW_CORNERS),
        latest=blank(count // 2),
    )


def ground_of(atlas: Atlas, views: Views, turns: bool = False) -> Ground:
    """A measurer for one thread. Threads may share `views` while they work on different points."""
    return Ground(
        atlas=atlas,
        views=views,
        heap=heap_for(atlas.corners.count),
        last_m=np.zeros(VIEW_CORNERS),
        least_m=np.zeros(VIEW_CORNERS),
        turns=turns,
    )
