"""The nodes of the annealer's routes, as doubly linked lists.

A robot's route runs from a START through its STOPs to an END, with a REFILL wherever it calls at the depot. A trip
begins at each START and each REFILL. A FREE node is on no route, and may become a new stop.
"""

from typing import Final

import numpy as np

from .language import Doubles, Longs, blank, kernel
from .plane import norm

FREE: Final = 0
STOP: Final = 1
START: Final = 2
REFILL: Final = 3
END: Final = 4


@kernel
class Nodes:
    """A value for each node. `before` and `after` are its neighbours on its route, or -1."""

    kind: Longs
    before: Longs
    after: Longs
    trip: Longs
    x: Doubles
    y: Doubles
    yaw: Doubles
    """With no beam, it lies between the headings of the stop's two legs, which so share the turn between them."""
    dwell: Doubles
    """In seconds."""
    metres: Doubles
    """The length of the leg that leaves the node."""
    seconds: Doubles
    """The driving time of that leg."""
    turn: Doubles
    """All the turning from the node's yaw to the next node's, in radians."""
    bends: Doubles
    """The part of `turn` that is done on the way, at the corners of obstacles."""

    def copy(self, node: int, source: "Nodes", other: int) -> None:
        """Make `node` the same as the node `other` of `source`."""
        self.kind[node] = source.kind[other]
        self.before[node] = source.before[other]
        self.after[node] = source.after[other]
        self.trip[node] = source.trip[other]
        self.x[node] = source.x[other]
        self.y[node] = source.y[other]
        self.yaw[node] = source.yaw[other]
        self.dwell[node] = source.dwell[other]
        self.metres[node] = source.metres[other]
        self.seconds[node] = source.seconds[other]
        self.turn[node] = source.turn[other]
        self.bends[node] = source.bends[other]

    def gap(self, node: int, x: float, y: float) -> float:
        """Return the straight distance from a node to (x, y), in metres."""
        return norm(self.x[node] - x, self.y[node] - y)

    def gap_between(self, node: int, other: int) -> float:
        """Return the straight distance between two nodes, in metres."""
        return self.gap(node, self.x[other], self.y[other])


def free_nodes(count: int) -> Nodes:
    """Return `count` nodes, none of which is on a route."""
    return Nodes(
        kind=blank(count, FREE),
        before=blank(count, -1),
        after=blank(count, -1),
        trip=blank(count),
        x=np.zeros(count),
        y=np.zeros(count),
        yaw=np.zeros(count),
        dwell=np.zeros(count),
        metres=np.zeros(count),
        seconds=np.zeros(count),
        turn=np.zeros(count),
        bends=np.zeros(count),
    )
