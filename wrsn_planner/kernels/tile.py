"""The part of a plan that one thread may change. Tiles share no node and no sensor, so their order does not matter."""

from typing import Final

from .language import HUGE, Doubles, Longs, kernel
from .rng import Rng
from .routes import END, FREE, Nodes

NEIGHBOURS: Final = 8


@kernel
class Tile:
    """The nodes whose `owner` is `number`: the first `live` of `members` are on a route, and the rest are spare.

    `rank` finds a node among the members. `near` lists each node's neighbours, or starts with -1.
    """

    number: int
    nodes: Nodes
    rng: Rng
    owner: Longs
    rank: Longs
    near: Longs
    gaps: Doubles
    members: Longs
    sensors: Longs
    live: int = 0

    def holds(self, node: int) -> bool:
        return node >= 0 and self.owner[node] == self.number and self.nodes.kind[node] != FREE

    def holds_leg(self, node: int) -> bool:
        """Whether the leg that leaves a node is the tile's."""
        return self.holds(node) and self.nodes.kind[node] != END and self.owner[self.nodes.after[node]] == self.number

    def spare(self) -> int:
        """A node for a new stop, or -1 if no more are allowed."""
        return self.members[self.live] if self.live < len(self.members) else -1

    def sort(self, node: int) -> None:
        """File a node that may have been added or dropped."""
        is_live: bool = self.nodes.kind[node] != FREE
        if is_live != (self.rank[node] < self.live):
            place = self.live if is_live else self.live - 1
            self.live += 1 if is_live else -1
            other = self.members[place]
            self.members[self.rank[node]] = other
            self.rank[other] = self.rank[node]
            self.members[place] = node
            self.rank[node] = place
            self.near[node * NEIGHBOURS] = -1

    def neighbour(self, node: int, among: int) -> int:
        """One of the nearest few nodes, or the node itself if that one is gone."""
        other = self.near[node * NEIGHBOURS + self.rng.below(among)]
        return other if self.holds(other) else node

    def find_neighbours(self, node: int) -> None:
        first, x, y = node * NEIGHBOURS, self.nodes.x[node], self.nodes.y[node]
        for k in range(NEIGHBOURS):
            self.near[first + k] = node
            self.gaps[k] = HUGE
        for rank in range(self.live):
            other = self.members[rank]
            gap = (self.nodes.x[other] - x) ** 2 + (self.nodes.y[other] - y) ** 2
            if gap < self.gaps[NEIGHBOURS - 1] and other != node:
                for k in range(NEIGHBOURS - 1, -1, -1):
                    if k == 0 or self.gaps[k - 1] <= gap:
                        self.near[first + k] = other
                        self.gaps[k] = gap
                        break
                    self.near[first + k] = self.near[first + k - 1]
                    self.gaps[k] = self.gaps[k - 1]

    def walk_toward(self, node: int, x: float, y: float) -> int:
        """Follow the lists of neighbours to a node near (x, y)."""
        least = self.nodes.gap(node, x, y)
        for _ in range(24):
            start = node
            if self.near[start * NEIGHBOURS] < 0:
                self.find_neighbours(start)
            for k in range(start * NEIGHBOURS, (start + 1) * NEIGHBOURS):
                if self.holds(self.near[k]) and self.nodes.gap(self.near[k], x, y) < least:
                    node, least = self.near[k], self.nodes.gap(self.near[k], x, y)
            if node == start:
                break
        return node

    def cheapest_leg(self, anchor: int, x: float, y: float, blink: float) -> int:
        """The node near `anchor` whose leg bends least to take in (x, y), or -1. Each is overlooked with `blink`."""
        best: int = -1
        least = HUGE
        for k in range(-1, NEIGHBOURS):
            other = anchor if k < 0 else self.near[anchor * NEIGHBOURS + k]
            for side in range(2 if self.holds(other) else 0):
                node = self.nodes.before[other] if side else other
                if self.holds_leg(node):
                    after = self.nodes.after[node]
                    direct = self.nodes.gap(node, self.nodes.x[after], self.nodes.y[after])
                    added = self.nodes.gap(node, x, y) + self.nodes.gap(after, x, y) - direct
                    if added < least and (best < 0 or self.rng.share() >= blink):
                        best, least = node, added
        return best
