"""The part of a plan that one thread may change. Tiles share no node and no sensor, so their order does not matter."""

from typing import Final

from .language import HUGE, Doubles, Longs, kernel
from .nodes import END, FREE, Nodes
from .rng import Rng

NEIGHBOURS: Final = 8
"""How many of the nearest nodes are listed for each node."""
_LONGEST_NEIGHBOUR_WALK: Final = 24


@kernel
class Tile:
    """The nodes whose `owner` is `number`, and the `sensors` that they may serve."""

    number: int
    nodes: Nodes
    rng: Rng
    owner: Longs
    rank: Longs
    """Each node's index in its tile's `members`."""
    near: Longs
    """NEIGHBOURS entries for each node, nearest first, which may be out of date. The first is -1 if there are none."""
    gaps: Doubles
    """The squared distances of the neighbours that are being listed."""
    members: Longs
    """The first `live` are on a route, and the rest are spare."""
    sensors: Longs
    live: int = 0

    def holds(self, node: int) -> bool:
        """Return whether a node is the tile's, and on a route. It may be -1."""
        return node >= 0 and self.owner[node] == self.number and self.nodes.kind[node] != FREE

    def holds_leg(self, node: int) -> bool:
        """Return whether a leg leaves a node, and both its ends are the tile's."""
        return self.holds(node) and self.nodes.kind[node] != END and self.owner[self.nodes.after[node]] == self.number

    def spare(self) -> int:
        """Return a node for a new stop, or -1 if no more are allowed."""
        return self.members[self.live] if self.live < len(self.members) else -1

    def refile(self, node: int) -> None:
        """Move a node among the live members if it has been added, or among the spare ones if it has been dropped."""
        is_live: bool = self.nodes.kind[node] != FREE
        was_live: bool = self.rank[node] < self.live
        if is_live == was_live:
            return
        place = self.live if is_live else self.live - 1
        self.live += 1 if is_live else -1
        other = self.members[place]
        self.members[self.rank[node]] = other
        self.rank[other] = self.rank[node]
        self.members[place] = node
        self.rank[node] = place
        self.near[node * NEIGHBOURS] = -1

    def has_neighbours(self, node: int) -> bool:
        """Return whether a node's neighbours have been listed."""
        return self.near[node * NEIGHBOURS] >= 0

    def neighbour(self, node: int, among: int) -> int:
        """Draw one of the `among` nearest nodes. Return it, or the node itself if that one has left the tile."""
        other = self.near[node * NEIGHBOURS + self.rng.below(among)]
        return other if self.holds(other) else node

    def find_neighbours(self, node: int) -> None:
        """List the nearest live nodes of the tile. If there are too few, the node itself fills the list."""
        first = node * NEIGHBOURS
        x = self.nodes.x[node]
        y = self.nodes.y[node]
        for k in range(NEIGHBOURS):
            self.near[first + k] = node
            self.gaps[k] = HUGE
        for rank in range(self.live):
            other = self.members[rank]
            gap = (self.nodes.x[other] - x) ** 2 + (self.nodes.y[other] - y) ** 2
            if gap < self.gaps[NEIGHBOURS - 1] and other != node:
                self._list_neighbour(first, other, gap)

    def _list_neighbour(self, first: int, other: int, gap: float) -> None:
        """Sort a node into the list that begins at `first`, from which the furthest drops out."""
        for k in range(NEIGHBOURS - 1, -1, -1):
            if k == 0 or self.gaps[k - 1] <= gap:
                self.near[first + k] = other
                self.gaps[k] = gap
                break
            self.near[first + k] = self.near[first + k - 1]
            self.gaps[k] = self.gaps[k - 1]

    def walk_toward(self, node: int, x: float, y: float) -> int:
        """Return a node near (x, y), found by stepping from `node` to ever nearer neighbours."""
        least_m = self.nodes.gap(node, x, y)
        for _ in range(_LONGEST_NEIGHBOUR_WALK):
            start = node
            if not self.has_neighbours(start):
                self.find_neighbours(start)
            for k in range(start * NEIGHBOURS, (start + 1) * NEIGHBOURS):
                other = self.near[k]
                if self.holds(other) and self.nodes.gap(other, x, y) < least_m:
                    node = other
                    least_m = self.nodes.gap(other, x, y)
            if node == start:
                break
        return node

    def cheapest_leg(self, anchor: int, x: float, y: float, blink: float) -> int:
        """Return the node near `anchor` whose leg grows least by passing through (x, y), or -1 if there is none.

        For variety, a leg that beats the best so far is overlooked with the chance `blink`.
        """
        best: int = -1
        least_m = HUGE
        for k in range(-1, NEIGHBOURS):
            other = anchor if k < 0 else self.near[anchor * NEIGHBOURS + k]
            if not self.holds(other):
                continue
            for side in range(2):
                node = other if side == 0 else self.nodes.before[other]
                if self.holds_leg(node):
                    after = self.nodes.after[node]
                    direct_m = self.nodes.gap_between(node, after)
                    added_m = self.nodes.gap(node, x, y) + self.nodes.gap(after, x, y) - direct_m
                    if added_m < least_m and (best < 0 or self.rng.share() >= blink):
                        best = node
                        least_m = added_m
        return best
