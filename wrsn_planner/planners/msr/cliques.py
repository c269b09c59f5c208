"""Tseng and Siewiorek's heuristic for clique partitioning."""

import numpy as np
from scipy import sparse

from ...geometry.covers import groups_by_label
from ...model.checks import Indices


def clique_partition(count: int, edges: Indices) -> list[Indices]:
    """Split the vertices 0 to count - 1 into cliques.

    Merge the edge whose ends share most neighbours; ties go to the fewest edges deleted. The merged vertex keeps its
    edges to the common neighbours only.
    """
    a, b = edges.T.copy()
    adjacency = sparse.csr_matrix((np.ones(2 * len(a), dtype=np.float32), (np.r_[a, b], np.r_[b, a])), (count, count))
    if len(a) > count**2 / 50:
        adjacency = adjacency.toarray()
    common = np.asarray((adjacency @ adjacency)[a, b], dtype=np.intp).ravel() if len(a) else a
    degree, head = np.bincount(np.r_[a, b], minlength=count), np.arange(count)
    while len(a):
        tied = np.flatnonzero(common == common.max())
        chosen = tied[(degree[a[tied]] + degree[b[tied]]).argmin()]  # deleted = both degrees - common - 1
        u, v = a[chosen], b[chosen]
        head[head == v] = u

        at_u, at_v = (a == u) | (b == u), (a == v) | (b == v)
        sides = np.zeros(count, dtype=np.uint8)  # bit 0: next to u; bit 1: next to v
        sides[a[at_u] + b[at_u] - u] |= 1
        sides[a[at_v] + b[at_v] - v] |= 2
        sides[[u, v]] = 0
        shared = sides[a] & sides[b]
        common -= shared > 0  # two ends next to both lose u and v but gain the merged vertex
        inner = np.bincount(np.r_[a[shared == 3], b[shared == 3]], minlength=count)
        other = a[at_u] + b[at_u] - u
        common[at_u] = inner[other]

        gone = at_v.copy()
        gone[at_u] |= sides[other] != 3
        np.subtract.at(degree, np.r_[a[gone], b[gone]], 1)
        a, b, common = a[~gone], b[~gone], common[~gone]
    return groups_by_label(head)
