"""The data that sensors send to a sink, and the power that it costs them, by the first-order radio model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .checks import Floats, Indices, Point, checked_items, point, store, store_numbers
from .errors import InputError

_MOST_LINKS = 30_000_000
_NOBODY = -1


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """The data that the sensors send to a sink, and what sending it costs them.

    Sending a bit over d metres costs `send_j_per_bit`, plus the greater of the free-space term times d squared and the
    multipath term times d to the fourth. The defaults are those of the field's open simulators.

    Args:
        sink: The (x, y) of the base station that collects the data, in metres.
        range_m: The length of the longest link, in metres.
        bits_per_s: The bits a second that each sensor makes. With `targets`, it makes so many for each that it sees.
        targets: The (x, y) of the places that are watched, in metres, or None if every sensor makes data.
        sense_m: The metres within which a sensor sees a target.
        send_j_per_bit: The joules that the electronics spend on sending a bit.
        receive_j_per_bit: The joules spent on receiving a bit.
        free_space_j_per_bit_m2: The amplifier's free-space term, in joules a bit and square metre.
        multipath_j_per_bit_m4: The amplifier's multipath term, in joules a bit and metre to the fourth.

    Raises:
        InputError: If a value is of the wrong type or out of range, or `targets` is given without `sense_m`.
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
            store(self, targets=checked_items("targets", self.targets, point, least=1))
            if self.sense_m is None:
                raise InputError("sense_m: is needed with targets")


class Flow(NamedTuple):
    """The routes that the data takes, and what they cost. The arrays have an entry for each sensor.

    Attributes:
        hops: The number of links to the sink, which is infinite where there is no way.
        parent: The index of the node that the sensor sends to. The sink's is the number of sensors, and -1 is nobody.
        drain_w: The watts that the sensor spends on sending and receiving.
        bit_j: The joules that passing on one bit costs the sensor.
        covered: The share of the targets, or else of the sensors, whose data reaches the sink.
    """

    hops: Floats
    parent: Indices
    drain_w: Floats
    bit_j: Floats
    covered: float


class _Links(NamedTuple):
    """One-way links, sorted by sender, then by length, then by receiver. The sink is the node after the last sensor."""

    sender: Indices
    receiver: Indices
    length_m: Floats

    def select(self, which: Indices | NDArray[np.bool_]) -> "_Links":
        return _Links(self.sender[which], self.receiver[which], self.length_m[which])


class Mesh:
    """The radio links among sensors. A sensor sends to the nearest neighbour that is one hop nearer the sink.

    Args:
        traffic: The data that is sent, and the range of a link.
        xy: The sensors' positions in metres, of shape (n, 2).

    Attributes:
        traffic: The traffic that was given.
        sources: The number of streams of data that begin at each sensor.

    Raises:
        InputError: If the range gives more than 30 million links.
    """

    def __init__(self, traffic: Traffic, xy: Floats) -> None:
        from scipy.spatial import cKDTree

        self.traffic = traffic
        self._sensor_count = len(xy)
        self._links = _links_in_range(np.vstack([xy, traffic.sink]), traffic.range_m)
        # Each stream is one sensor that watches one target. With no targets, every sensor is its own.
        self._stream_sensor = np.arange(len(xy))
        self._stream_target = np.arange(len(xy))
        if traffic.targets is not None:
            seen = cKDTree(xy).sparse_distance_matrix(cKDTree(traffic.targets), traffic.sense_m, output_type="ndarray")
            self._stream_sensor = seen["i"]
            self._stream_target = seen["j"]
        self.sources = np.bincount(self._stream_sensor, minlength=len(xy))

    def flow(self, alive: NDArray[np.bool_] | None = None) -> Flow:
        """Route the data to the sink.

        Args:
            alive: For each sensor, whether it works. None means that all do.

        Returns:
            A named tuple. For each sensor it has the `hops` to the sink, the `parent` that it sends to, the watts
            of its `drain_w`, and the joules `bit_j` that passing on a bit costs it. `covered` is the share of the
            targets, or else of the sensors, whose data reaches the sink.
        """
        traffic = self.traffic
        count = self._sensor_count
        if alive is None:
            alive = np.ones(count, dtype=bool)
        node_works = np.r_[alive, True]  # The sink always does.
        links = self._links.select(node_works[self._links.sender] & node_works[self._links.receiver])
        hops = _hops_to_sink(links, sink=count)

        uplinks = _uplinks(links, hops)
        parent = np.full(count, _NOBODY)
        parent[uplinks.sender] = uplinks.receiver
        send_j_per_bit = np.zeros(count)
        send_j_per_bit[uplinks.sender] = _send_j_per_bit(traffic, uplinks.length_m)

        connected = parent != _NOBODY
        own_bits_per_s = traffic.bits_per_s * self.sources * connected
        sent_bits_per_s = _with_relayed_bits(own_bits_per_s, parent, hops)
        received_bits_per_s = sent_bits_per_s - own_bits_per_s
        return Flow(
            hops=hops[:count],
            parent=parent,
            drain_w=sent_bits_per_s * send_j_per_bit + received_bits_per_s * traffic.receive_j_per_bit,
            bit_j=send_j_per_bit + traffic.receive_j_per_bit,
            covered=self._covered_share(connected),
        )

    def _covered_share(self, connected: NDArray[np.bool_]) -> float:
        """Return the share of the targets that a sensor with a way to the sink watches."""
        covered_targets = np.unique(self._stream_target[connected[self._stream_sensor]])
        target_count = len(self.traffic.targets) if self.traffic.targets else self._sensor_count
        return len(covered_targets) / max(target_count, 1)


def _links_in_range(nodes_xy: Floats, range_m: float) -> _Links:
    """Return the links, both ways, between all nodes that are at most `range_m` apart."""
    from scipy.spatial import cKDTree

    tree = cKDTree(nodes_xy)
    search_m = range_m * (1 + 1e-9)  # The tree's rounding must not lose a link of exactly `range_m`.
    if tree.count_neighbors(tree, search_m) > _MOST_LINKS:
        raise InputError(f"traffic.range_m: gives more than the limit of {_MOST_LINKS:,} links")
    pairs = tree.query_pairs(search_m, output_type="ndarray")
    sender, receiver = np.vstack([pairs, pairs[:, ::-1]]).T
    length_m = np.hypot(*(nodes_xy[sender] - nodes_xy[receiver]).T)
    order = np.lexsort((receiver, length_m, sender))
    return _Links(sender, receiver, length_m).select(order[length_m[order] <= range_m])


def _hops_to_sink(links: _Links, sink: int) -> Floats:
    """Return the fewest links from each node to `sink`, which is the last node. With no way, that is infinite."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    node_count = sink + 1
    row_starts = np.searchsorted(links.sender, np.arange(node_count + 1))
    graph = csr_matrix((np.ones(len(links.receiver)), links.receiver, row_starts), shape=(node_count, node_count))
    return dijkstra(graph, indices=sink, unweighted=True)


def _uplinks(links: _Links, hops: Floats) -> _Links:
    """Return each sender's shortest link to a node that is nearer the sink."""
    inward = np.flatnonzero(hops[links.receiver] < hops[links.sender])
    is_first_of_sender = np.diff(links.sender[inward], prepend=-1) > 0
    return links.select(inward[is_first_of_sender])


def _send_j_per_bit(traffic: Traffic, length_m: Floats) -> Floats:
    squared_m2 = length_m**2
    free_space_j = traffic.free_space_j_per_bit_m2 * squared_m2
    multipath_j = traffic.multipath_j_per_bit_m4 * squared_m2**2
    return traffic.send_j_per_bit + np.maximum(free_space_j, multipath_j)


def _with_relayed_bits(own_bits_per_s: Floats, parent: Indices, hops: Floats) -> Floats:
    """Return the bits a second that each sensor sends: its own, and all that it passes on."""
    bits_per_s = own_bits_per_s.copy()
    most_hops = int(hops[np.isfinite(hops)].max())
    for depth in range(most_hops, 1, -1):
        senders = np.flatnonzero(hops == depth)
        np.add.at(bits_per_s, parent[senders], bits_per_s[senders])
    return bits_per_s
