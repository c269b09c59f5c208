"""The edges of obstacles or of the free ground, sorted into a grid so that a line is tested against only a few.

A *leg* is a straight line from (x0, y0) to (x1, y1), in metres. A point on it is given as a *part*: 0 at its start and
1 at its end. A leg is followed through the grid from cell to cell, as Amanatides and Woo do. The coordinates u and v
are x and y counted in cells from the grid's corner.
"""

import math
from typing import Final

import numpy as np

from .language import HUGE, Doubles, Longs, doubles, entry, kernel, longs, native
from .plane import cell_of, norm

GRAZE_M: Final = 1e-5
"""Edges lie this far inside the obstacles, so that a path can run along one."""
_MOST_CELLS_ACROSS = 2000


@native
def _next_border(cell: int, position: float, per_cell: float) -> float:
    """Return the part at which a leg from `position`, in cells along one axis, leaves a column or row."""
    border = cell + 1 if per_cell > 0 else cell
    return (border - position) * per_cell


@native
def _next_cell(cell: int, per_cell: float) -> int:
    """Return the column or row that a leg enters after this one."""
    return cell + 1 if per_cell > 0 else cell - 1


@native
def _crossing_sign(a_is_left: bool, b_is_left: bool) -> int:
    """Return 1 if a leg goes into an obstacle at an edge with its ends on these sides, -1 if it comes out, or 0."""
    at_a: int = 1 if a_is_left else 0
    at_b: int = 1 if b_is_left else 0
    return at_b - at_a


@kernel
class Walls:
    """Edges that run from a to b with free ground on their left, and a grid whose corner is (`left`, `bottom`).

    Cells are numbered row by row, and cell c holds `edges[first[c] : first[c + 1]]`.
    """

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
        """Return whether a leg meets no edge."""
        return self.hit(x0, y0, x1, y1, False) < 0

    def hit(self, x0: float, y0: float, x1: float, y1: float, nearest: bool) -> int:
        """Return an edge that a leg meets, or -1. With `nearest`, it is the first that the leg meets."""
        dx = x1 - x0
        dy = y1 - y0
        u, v = self._in_cells(x0, y0)
        per_u = self._part_per_cell(dx)
        per_v = self._part_per_cell(dy)
        enter, leave = self._within_grid(u, v, per_u, per_v)
        if not enter <= leave:
            return -1
        column = cell_of(u + enter / per_u, self.columns)
        row = cell_of(v + enter / per_v, self.rows)
        next_u = _next_border(column, u, per_u)
        next_v = _next_border(row, v, per_v)
        found: int = -1
        for _ in range(self.columns + self.rows):
            cell = row * self.columns + column
            for slot in range(self.first[cell], self.first[cell + 1]):
                part, _side_a, _side_b = self._crossing(self.edges[slot], x0, y0, dx, dy)
                if 0 <= part <= leave:
                    found = self.edges[slot]
                    leave = part
                    if not nearest:
                        return found
            if min(next_u, next_v) > leave:
                break
            if next_u < next_v:
                column = _next_cell(column, per_u)
                next_u += abs(per_u)
            else:
                row = _next_cell(row, per_v)
                next_v += abs(per_v)
            if not self._has_cell(column, row):
                break
        return found

    def inside_m(self, x0: float, y0: float, x1: float, y1: float) -> float:
        """Return how many metres of a leg that starts on free ground lie inside obstacles.

        Going in adds the rest of the leg, and coming out takes it off. This is summed for the leg nudged to its left
        and to its right, and the larger sum is taken, so that a stretch along an edge counts as inside.
        """
        dx = x1 - x0
        dy = y1 - y0
        u, v = self._in_cells(x0, y0)
        per_u = self._part_per_cell(dx)
        per_v = self._part_per_cell(dy)
        enter, leave = self._within_grid(u, v, per_u, per_v)
        if not enter <= leave:
            return 0.0
        column = cell_of(u + enter / per_u, self.columns)
        row = cell_of(v + enter / per_v, self.rows)
        next_u = _next_border(column, u, per_u)
        next_v = _next_border(row, v, per_v)
        nudged_left = 0.0
        nudged_right = 0.0
        since = 0.0
        for _ in range(self.columns + self.rows):
            cell = row * self.columns + column
            until = min(next_u, next_v, 1.0)
            for slot in range(self.first[cell], self.first[cell + 1]):
                part, side_a, side_b = self._crossing(self.edges[slot], x0, y0, dx, dy)
                if since <= part < until:  # an edge that is in several cells counts in one
                    nudged_left += (1 - part) * _crossing_sign(side_a > 0, side_b > 0)
                    nudged_right += (1 - part) * _crossing_sign(side_a >= 0, side_b >= 0)
            since = max(since, until)
            if next_u < next_v:
                column = _next_cell(column, per_u)
                next_u += abs(per_u)
            else:
                row = _next_cell(row, per_v)
                next_v += abs(per_v)
            if since >= leave or not self._has_cell(column, row):
                break
        return max(nudged_left, nudged_right) * norm(dx, dy)

    @entry
    def fill_inside(self, x0: Doubles, y0: Doubles, x1: Doubles, y1: Doubles, metres: Doubles) -> None:
        """Fill `metres` with `inside_m` of each leg."""
        for k in range(len(metres)):
            metres[k] = self.inside_m(x0[k], y0[k], x1[k], y1[k])

    def push_out(self, x: float, y: float, free_x: float, free_y: float) -> tuple[bool, float, float]:
        """Return whether (x, y) is in an obstacle, and the point to use in its place.

        (free_x, free_y) must be on free ground. A point in an obstacle is moved at right angles to just beyond the
        first edge between the two. Any other stays where it is.
        """
        edge = self.hit(x, y, free_x, free_y, True)
        if edge < 0:
            return False, x, y
        edge_x = self.bx[edge] - self.ax[edge]
        edge_y = self.by[edge] - self.ay[edge]
        length = norm(edge_x, edge_y) + 1e-300
        depth = (edge_y * (x - self.ax[edge]) - edge_x * (y - self.ay[edge])) / length
        if depth < 0:
            return False, x, y
        push = (depth + 2 * GRAZE_M) / length
        return True, x - edge_y * push, y + edge_x * push

    def _in_cells(self, x: float, y: float) -> tuple[float, float]:
        """Return u and v of a point."""
        return (x - self.left) / self.cell_m, (y - self.bottom) / self.cell_m

    def _has_cell(self, column: int, row: int) -> bool:
        return 0 <= column < self.columns and 0 <= row < self.rows

    def _part_per_cell(self, extent_m: float) -> float:
        """Return the signed part of a leg that crosses one cell, along an axis on which the leg has this extent."""
        return self.cell_m / extent_m if abs(extent_m) > 1e-100 else 1e100

    def _within_grid(self, u: float, v: float, per_u: float, per_v: float) -> tuple[float, float]:
        """Return the parts at which a leg enters and leaves the grid. They are out of order if it misses the grid."""
        at_left = -u * per_u
        at_right = (self.columns - u) * per_u
        at_bottom = -v * per_v
        at_top = (self.rows - v) * per_v
        enter = max(0.0, min(at_left, at_right), min(at_bottom, at_top))
        leave = min(1.0, max(at_left, at_right), max(at_bottom, at_top))
        return enter, leave

    def _crossing(self, edge: int, x: float, y: float, dx: float, dy: float) -> tuple[float, float, float]:
        """Return the part at which the line through a leg meets an edge, or HUGE, and the sides of the edge's ends.

        A side is positive to the left of the leg, negative to its right, and 0 on its line.
        """
        ax = self.ax[edge] - x
        ay = self.ay[edge] - y
        bx = self.bx[edge] - x
        by = self.by[edge] - y
        side_a = dx * ay - dy * ax
        side_b = dx * by - dy * bx
        if side_a * side_b > 0 or side_a == side_b:
            return HUGE, side_a, side_b
        return (ax * by - ay * bx) / (side_b - side_a), side_a, side_b


def walls_of(starts: Doubles, ends: Doubles) -> Walls:
    """Return the walls whose edges run from each row of `starts` to that of `ends`."""
    points = np.vstack([starts, ends]) if len(starts) else np.zeros((1, 2))
    low = points.min(axis=0) - 1e-3
    size = np.ptp(points, axis=0) + 2e-3
    cell_m = max(math.sqrt(size.prod() / len(points)), size.max() / _MOST_CELLS_ACROSS)
    columns, rows = (size // cell_m + 1).astype(int).tolist()

    edge_of_box, box_corners = _boxes_along(starts, ends, cell_m)
    column_and_row = ((box_corners - low) // cell_m).astype(np.int64).clip(0, (columns - 1, rows - 1))
    cells = column_and_row @ (1, columns)
    # One number for each pair of a cell and an edge sorts the pairs by cell, and drops repeats.
    pairs = np.unique(cells * len(points) + edge_of_box)
    cell, edge = np.divmod(pairs, len(points))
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


def _boxes_along(starts: Doubles, ends: Doubles, cell_m: float) -> tuple[Longs, Doubles]:
    """Cover the edges with boxes smaller than a cell, so that a box's corners lie in all the cells that it meets.

    Return the edge of each box, and the corners with the shape (4, boxes, 2).
    """
    spans = ends - starts
    boxes = (np.hypot(*spans.T) / (0.9 * cell_m) + 1).astype(int)
    edge = np.repeat(np.arange(len(starts)), boxes)
    first_box = np.cumsum(boxes) - boxes
    place_on_edge = np.arange(len(edge)) - first_box[edge]
    step = (spans / boxes[:, None])[edge]
    middle = starts[edge] + step * (place_on_edge + 0.5)[:, None]
    half_size = np.abs(step) / 2 + 1e-4 * cell_m
    signs = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
    return edge, middle + half_size * signs[:, None]
