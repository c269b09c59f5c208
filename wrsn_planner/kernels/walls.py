"""The edges of obstacles or of the free ground, sorted into a grid so that a line meets only a few."""

import math
from typing import Final

import numpy as np

from .language import HUGE, Doubles, Longs, doubles, entry, kernel, longs
from .plane import cell_of, norm

GRAZE_M: Final = 1e-5
"""Edges lie this far inside the obstacles, so that a path can run along one."""


@kernel
class Walls:
    """Edge k runs from a to b with free ground on its left. Cell c holds `edges[first[c] : first[c + 1]]`."""

    ax: Doubles
    ay: Doubles
    bx: Doubles
    by: Doubles
    first: Longs
    edges: Longs
    left: float
    bottom: float
    cell_m: float
    columns: int
    rows: int

    def clear(self, x0: float, y0: float, x1: float, y1: float) -> bool:
        """Whether a straight leg meets no edge."""
        return self.hit(x0, y0, x1, y1, False) < 0

    def hit(self, x0: float, y0: float, x1: float, y1: float, nearest: bool) -> int:
        """An edge that the leg meets, the `nearest` to its start if asked; or -1."""
        dx, dy = x1 - x0, y1 - y0
        u, v = (x0 - self.left) / self.cell_m, (y0 - self.bottom) / self.cell_m
        per_u = self.cell_m / dx if abs(dx) > 1e-100 else 1e100
        per_v = self.cell_m / dy if abs(dy) > 1e-100 else 1e100
        enter = max(0.0, min(-u * per_u, (self.columns - u) * per_u), min(-v * per_v, (self.rows - v) * per_v))
        leave = min(1.0, max(-u * per_u, (self.columns - u) * per_u), max(-v * per_v, (self.rows - v) * per_v))
        if not enter <= leave:
            return -1
        column, row = cell_of(u + enter / per_u, self.columns), cell_of(v + enter / per_v, self.rows)
        next_u, next_v = (column + int(per_u > 0) - u) * per_u, (row + int(per_v > 0) - v) * per_v
        found: int = -1
        for _ in range(self.columns + self.rows):
            cell = row * self.columns + column
            for slot in range(self.first[cell], self.first[cell + 1]):
                part = self._crossing(self.edges[slot], x0, y0, dx, dy)
                if part <= leave:
                    found, leave = self.edges[slot], part
                    if not nearest:
                        return found
            if min(next_u, next_v) > leave:
                break
            if next_u < next_v:
                column, next_u = column + (1 if per_u > 0 else -1), next_u + abs(per_u)
            else:
                row, next_v = row + (1 if per_v > 0 else -1), next_v + abs(per_v)
            if not (0 <= column < self.columns and 0 <= row < self.rows):
                break
        return found

    def inside_m(self, x0: float, y0: float, x1: float, y1: float) -> float:
        """How much of a line from free ground lies behind the edges. One that runs along an edge counts as inside."""
        dx, dy = x1 - x0, y1 - y0
        u, v = (x0 - self.left) / self.cell_m, (y0 - self.bottom) / self.cell_m
        per_u = self.cell_m / dx if abs(dx) > 1e-100 else 1e100
        per_v = self.cell_m / dy if abs(dy) > 1e-100 else 1e100
        enter = max(0.0, min(-u * per_u, (self.columns - u) * per_u), min(-v * per_v, (self.rows - v) * per_v))
        leave = min(1.0, max(-u * per_u, (self.columns - u) * per_u), max(-v * per_v, (self.rows - v) * per_v))
        if not enter <= leave:
            return 0.0
        column, row = cell_of(u + enter / per_u, self.columns), cell_of(v + enter / per_v, self.rows)
        next_u, next_v = (column + int(per_u > 0) - u) * per_u, (row + int(per_v > 0) - v) * per_v
        nudged_left, nudged_right, since = 0.0, 0.0, 0.0
        for _ in range(self.columns + self.rows):
            cell, until = row * self.columns + column, min(next_u, next_v, 1.0)
            for slot in range(self.first[cell], self.first[cell + 1]):
                edge = self.edges[slot]
                ax, ay, bx, by = self.ax[edge] - x0, self.ay[edge] - y0, self.bx[edge] - x0, self.by[edge] - y0
                side_a, side_b = dx * ay - dy * ax, dx * by - dy * bx
                if side_a * side_b <= 0 and side_a != side_b:
                    part = (ax * by - ay * bx) / (side_b - side_a)
                    if since <= part < until:  # an edge that is in several cells counts in one
                        nudged_left += (1 - part) * (int(side_b > 0) - int(side_a > 0))
                        nudged_right += (1 - part) * (int(side_b >= 0) - int(side_a >= 0))
            since = max(since, until)
            if next_u < next_v:
                column, next_u = column + (1 if per_u > 0 else -1), next_u + abs(per_u)
            else:
                row, next_v = row + (1 if per_v > 0 else -1), next_v + abs(per_v)
            if since >= leave or not (0 <= column < self.columns and 0 <= row < self.rows):
                break
        return max(nudged_left, nudged_right) * norm(dx, dy)

    @entry
    def fill_inside(self, x0: Doubles, y0: Doubles, x1: Doubles, y1: Doubles, metres: Doubles) -> None:
        for k in range(len(metres)):
            metres[k] = self.inside_m(x0[k], y0[k], x1[k], y1[k])

    def _crossing(self, edge: int, x: float, y: float, dx: float, dy: float) -> float:
        """How far along the leg it meets the edge, as a share."""
        ax, ay, bx, by = self.ax[edge] - x, self.ay[edge] - y, self.bx[edge] - x, self.by[edge] - y
        side_a, side_b = dx * ay - dy * ax, dx * by - dy * bx
        if side_a * side_b > 0 or side_a == side_b:
            return HUGE
        part = (ax * by - ay * bx) / (side_b - side_a)
        return part if part >= 0 else HUGE

    def push_out(self, x: float, y: float, free_x: float, free_y: float) -> tuple[bool, float, float]:
        """Whether (x, y) is in an obstacle, judged from a point that is not, and then the foot on the edge between."""
        edge = self.hit(x, y, free_x, free_y, True)
        if edge < 0:
            return False, x, y
        ex, ey = self.bx[edge] - self.ax[edge], self.by[edge] - self.ay[edge]
        length = norm(ex, ey) + 1e-300
        depth = (ey * (x - self.ax[edge]) - ex * (y - self.ay[edge])) / length
        if depth < 0:
            return False, x, y
        push = (depth + 2 * GRAZE_M) / length
        return True, x - ey * push, y + ex * push


def walls_of(starts: Doubles, ends: Doubles) -> Walls:
    """The edges from each row of `starts` to that of `ends`."""
    both = np.vstack([starts, ends]) if len(starts) else np.zeros((1, 2))
    low, size = both.min(axis=0) - 1e-3, np.ptp(both, axis=0) + 2e-3
    cell_m = max(math.sqrt(size.prod() / len(both)), size.max() / 2000)
    columns, rows = (size // cell_m + 1).astype(int).tolist()

    # Cut each edge into pieces shorter than a cell. The corners of a piece's box then name all the cells it meets.
    pieces = (np.hypot(*(ends - starts).T) / (0.9 * cell_m) + 1).astype(int)
    edge = np.repeat(np.arange(len(starts)), pieces)
    step = ((ends - starts) / pieces[:, None])[edge]
    middle = starts[edge] + step * (np.arange(len(edge)) - (np.cumsum(pieces) - pieces)[edge] + 0.5)[:, None]
    corners = middle + (np.abs(step) / 2 + 1e-4 * cell_m) * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])[:, None]
    cells = ((corners - low) // cell_m).astype(np.int64).clip(0, (columns - 1, rows - 1)) @ (1, columns)
    cell, edge = np.divmod(np.unique(cells * len(both) + edge), len(both))
    return Walls(
        ax=doubles(starts[:, 0]),
        ay=doubles(starts[:, 1]),
        bx=doubles(ends[:, 0]),
        by=doubles(ends[:, 1]),
        first=longs(np.searchsorted(cell, np.arange(columns * rows + 1))),
        edges=longs(edge),
        left=float(low[0]),
        bottom=float(low[1]),
        cell_m=float(cell_m),
        columns=columns,
        rows=rows,
    )
