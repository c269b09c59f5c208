"""Tseng and Siewiorek's heuristic for splitting a graph into few cliques."""

import numpy as np
from scipy import sparse

from ...geometry.covers import groups_by_label
from ...model.checks import Indices

_PAIRS_PER_EDGE_IF_DENSE = 50

# Bits that say to which of two merging vertices another one is joined.
_NEXT_TO_KEPT = 1
_NEXT_TO_ABSORBED = 2
_NEXT_TO_BOTH = _NEXT_TO_KEPT | _NEXT_TO_ABSORBED


def clique_partition(count: int, edges: Indices) -> list[Indices]:
    """Split the vertices 0 to count - 1 into cliques. `edges` has a row for each pair that is joined.

    Merge the edge whose ends share most neighbours; ties go to the fewest edges deleted. The merged vertex keeps its
    edges to the common neighbours only.
    """
    graph = _Graph(count, edges)
    clique_of = np.arange(count)
    while graph.has_edges():
        kept, absorbed = graph.best_edge()
        graph.merge(kept, absorbed)
        clique_of[clique_of == absorbed] = kept
    return groups_by_label(clique_of)


class _Graph:
    """A graph that keeps count of degrees and common neighbours while its vertices are merged.

    Edge k joins `_first[k]` to `_second[k]`, and those two have `_common[k]` neighbours in common.
    """

    def __init__(self, count: int, edges: Indices) -> None:
        self._count = count
        self._first, self._second = edges.T.copy()
        self._degree = np.bincount(edges.ravel(), minlength=count)
        self._common = self._count_common_neighbours()

    def has_edges(self) -> bool:
        """Return whether any two vertices are still joined."""
        return len(self._first) > 0

    def best_edge(self) -> tuple[int, int]:
        """Return the ends of the edge to merge next."""
        tied = np.flatnonzero(self._common == self._common.max())
        # A merge deletes as many edges as both degrees, less the common neighbours, less one.
        both_degrees = self._degree[self._first[tied]] + self._degree[self._second[tied]]
        edge = tied[both_degrees.argmin()]
        return self._first[edge], self._second[edge]

    def merge(self, kept: int, absorbed: int) -> None:
        """Make one vertex of two neighbours, joined only to those that were next to both."""
        kept_edges, kept_neighbours = self._edges_at(kept)
        absorbed_edges, absorbed_neighbours = self._edges_at(absorbed)
        next_to = np.zeros(self._count, dtype=np.uint8)
        next_to[kept_neighbours] |= _NEXT_TO_KEPT
        next_to[absorbed_neighbours] |= _NEXT_TO_ABSORBED
        next_to[[kept, absorbed]] = 0

        # An edge whose ends were both next to one of the two loses that common neighbour. If they were next to both,
        # it loses two, but gains the merged vertex.
        ends_next_to = next_to[self._first] & next_to[self._second]
        loses_one = ends_next_to > 0
        self._common -= loses_one

        # The merged vertex shares with a neighbour those of its other neighbours that are joined to that one.
        among_neighbours = self._ends(ends_next_to == _NEXT_TO_BOTH)
        self._common[kept_edges] = np.bincount(among_neighbours, minlength=self._count)[kept_neighbours]

        deleted = absorbed_edges.copy()
        deleted[kept_edges] |= next_to[kept_neighbours] != _NEXT_TO_BOTH
        self._delete(deleted)

    def _count_common_neighbours(self) -> Indices:
        """Return, for each edge, its entry in the square of the adjacency matrix."""
        if not self.has_edges():
            return np.zeros(0, dtype=np.intp)
        rows = np.r_[self._first, self._second]
        columns = np.r_[self._second, self._first]
        ones = np.ones(len(rows), dtype=np.float32)
        adjacency = sparse.csr_matrix((ones, (rows, columns)), shape=(self._count, self._count))
        if len(self._first) > self._count**2 / _PAIRS_PER_EDGE_IF_DENSE:  # a dense product is then quicker
            adjacency = adjacency.toarray()
        two_step_paths = adjacency @ adjacency
        return np.asarray(two_step_paths[self._first, self._second], dtype=np.intp).ravel()

    def _edges_at(self, vertex: int) -> tuple[np.ndarray, Indices]:
        """Return a mask of the vertex's edges, and the other end of each."""
        mask = (self._first == vertex) | (self._second == vertex)
        return mask, self._first[mask] + self._second[mask] - vertex

    def _ends(self, mask: np.ndarray) -> Indices:
        return np.concatenate([self._first[mask], self._second[mask]])

    def _delete(self, mask: np.ndarray) -> None:
        np.subtract.at(self._degree, self._ends(mask), 1)
        self._first = self._first[~mask]
        self._second = self._second[~mask]
        self._common = self._common[~mask]
