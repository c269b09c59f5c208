import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import RADIO, field
from wrsn_planner import InputError, solve
from wrsn_planner.planners.msr.cliques import clique_partition


def by_the_book(graph):
    """Tseng and Siewiorek's rule with everything counted anew at each step."""
    graph, members = graph.copy(), {node: {node} for node in graph}
    while graph.edges:
        edges = sorted(map(sorted, graph.edges))
        u, v = min(
            edges, key=lambda e: (-len(set(graph[e[0]]) & set(graph[e[1]])), graph.degree[e[0]] + graph.degree[e[1]])
        )
        graph.remove_edges_from([(u, other) for other in set(graph[u]) - set(graph[v])])
        graph.remove_node(v)
        members[u] |= members.pop(v)
    return sorted(map(sorted, members.values()))


@given(st.integers(1, 25), st.sampled_from([0.0, 0.03, 0.3, 0.7, 1.0]), st.integers(0, 999))
def test_the_partition_is_tseng_and_siewioreks(count, density, seed):
    graph = nx.gnp_random_graph(count, density, seed)
    cliques = clique_partition(count, np.array(sorted(graph.edges), dtype=int).reshape(-1, 2))
    assert sorted(map(list, cliques)) == by_the_book(graph)
    assert all(graph.has_edge(*pair) for clique in cliques for pair in itertools.combinations(clique, 2))


def test_a_clique_with_no_common_region_is_split():
    plan = solve(field([(0, 0), (1.9, 0), (0.95, 1.645)], charging=replace(RADIO, range_m=1)), "msr")
    assert (plan.details["cliques"], plan.metrics.stops) == (1, 2)


def test_the_stop_is_the_centroid_of_the_common_region():
    (stop,) = solve(field([(4, 0), (5, 0), (5, 0)], charging=replace(RADIO, range_m=1)), "msr").routes[0].stops
    assert (stop.x, stop.y, stop.dwell_s) == pytest.approx((4.5, 0, 2 * 1.5**2 / 4), abs=1e-6)


def test_it_says_that_it_needs_a_range():
    with pytest.raises(InputError, match=r"msr needs a range: set charging\.range_m"):
        solve(field([(1, 1)]), "msr")
