"""The data that sensors send to a sink, and the power that it costs them, by the first-order radio model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .checks import Floats, Indices, Point, items, point, store, store_numbers
from .errors import InputError

_MOST_LINKS = 30_000_000


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """Each sensor makes `bits_per_s`; with `targets`, it does so for each of them within `sense_m`.

    Sending a bit over d metres costs `send_j_per_bit`, plus the greater of the free-space term times d squared and the
    multipath term times d to the fourth. The defaults are those of the field's open simulators.
    """

    sink: Point
    range_m: float
    bits_per_s: float
    targets: tuple[Point, ...] | None = None
    sense_m: float | None = None
    send_j_per_bit: float = 5e-5
    receive_j_per_bit: float = 1e-4
    free_space_j_per_bit_m2: float = 1e-8
    multipath_j_per_bit_m4: float = 1.3e-12

    def __post_init__(self) -> None:
        store(self, sink=point("sink", self.sink))
        store_numbers(self, "range_m", above=0)
        store_numbers(self, "sense_m", optional=True, above=0)
        store_numbers(self, "bits_per_s", "send_j_per_bit", "receive_j_per_bit", least=0)
        store_numbers(self, "free_space_j_per_bit_m2", "multipath_j_per_bit_m4", least=0)
        if self.targets is not None:
            spots = items("targets", self.targets, least=1)
            store(self, targets=tuple(point(f"targets[{k}]", spot) for k, spot in enumerate(spots)))
            if self.sense_m is None:
                raise InputError("sense_m: is needed with targets")


class Flow(NamedTuple):
    """For each sensor: its hops to the sink, which may be infinite; whom it sends to; and the watts that it spends.

    The sink's number is the count of sensors, and -1 is nobody. `bit_j` is what passing on one bit costs a sensor.
    `covered` is the share of the targets, or else of the sensors, whose data reaches the sink.
    """

    hops: Floats
    parent: Indices
    drain_w: Floats
    bit_j: Floats
    covered: float


class Mesh:
    """The links among sensors at `xy`. A sensor sends to the nearest neighbour that is one hop nearer the sink."""

    def __init__(self, traffic: Traffic, xy: Floats) -> None:
        from scipy.spatial import cKDTree

        self.traffic, self._count = traffic, len(xy)
        nodes = np.vstack([xy, traffic.sink])
        tree, reach_m = cKDTree(nodes), traffic.range_m * (1 + 1e-9)
        if tree.count_neighbors(tree, reach_m) > _MOST_LINKS:
            raise InputError(f"traffic.range_m: gives more than the limit of {_MOST_LINKS:,} links")
        pairs = tree.query_pairs(reach_m, output_type="ndarray")
        sender, taker = np.vstack([pairs, pairs[:, ::-1]]).T
        metres = np.hypot(*(nodes[sender] - nodes[taker]).T)
        order = np.lexsort((taker, metres, sender))
        order = order[metres[order] <= traffic.range_m]
        self._sender, self._taker, self._metres = sender[order], taker[order], metres[order]
        self._watcher = self._target = np.arange(len(xy))
        if traffic.targets is not None:
            seen = cKDTree(xy).sparse_distance_matrix(cKDTree(traffic.targets), traffic.sense_m, output_type="ndarray")
            self._watcher, self._target = seen["i"], seen["j"]
        self.sources = np.bincount(self._watcher, minlength=len(xy))
        """How many streams of data begin at each sensor."""

    def flow(self, alive: NDArray[np.bool_] | None = None) -> Flow:
        """The routes among the sensors that are `alive`, which by default are all."""
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        traffic, count = self.traffic, self._count
        up = np.r_[np.ones(count, dtype=bool) if alive is None else alive, True]
        live = up[self._sender] & up[self._taker]
        sender, taker, metres = self._sender[live], self._taker[live], self._metres[live]
        graph = csr_matrix(
            (np.ones(len(taker)), taker, np.searchsorted(sender, np.arange(count + 2))), (count + 1,) * 2
        )
        hops = dijkstra(graph, indices=count, unweighted=True)
        inward = np.flatnonzero(hops[taker] < hops[sender])
        chosen = inward[np.diff(sender[inward], prepend=-1) > 0]
        parent, send_j = np.full(count, -1), np.zeros(count)
        parent[sender[chosen]] = taker[chosen]
        square = metres[chosen] ** 2
        amplifier = np.maximum(traffic.free_space_j_per_bit_m2 * square, traffic.multipath_j_per_bit_m4 * square**2)
        send_j[sender[chosen]] = traffic.send_j_per_bit + amplifier
        own = traffic.bits_per_s * self.sources * (parent >= 0)
        bits = np.r_[own, 0.0]
        for depth in range(int(hops[np.isfinite(hops)].max()), 1, -1):
            ring = np.flatnonzero(hops == depth)
            np.add.at(bits, parent[ring], bits[ring])
        drain_w = bits[:count] * send_j + (bits[:count] - own) * traffic.receive_j_per_bit
        heard = len(np.unique(self._target[parent[self._watcher] >= 0]))
        covered = heard / max(len(traffic.targets) if traffic.targets else count, 1)
        return Flow(hops[:count], parent, drain_w, send_j + traffic.receive_j_per_bit, covered)
