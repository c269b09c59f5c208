"""Minimum-stop recharging (msr) and its partition of a graph into cliques."""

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

ONE_METRE_RADIO = replace(RADIO, range_m=1)


def slow_partition(original):
    """Apply Tseng and Siewiorek's rule with everything counted anew at each step."""
    graph = original.copy()
    members = {node: {node} for node in graph}

    def rank(edge):
        first, second = edge
        common_neighbours = set(graph[first]) & set(graph[second])
        return -len(common_neighbours), graph.degree[first] + graph.degree[second]

    while graph.edges:
        edges = sorted(map(sorted, graph.edges))
        kept, absorbed = min(edges, key=rank)
        not_shared = set(graph[kept]) - set(graph[absorbed])
        graph.remove_edges_from([(kept, other) for other in not_shared])
        graph.remove_node(absorbed)
        members[kept] |= members.pop(absorbed)
    return sorted(map(sorted, members.values()))


@given(st.integers(1, 25), st.sampled_from([0.0, 0.03, 0.3, 0.7, 1.0]), st.integers(0, 999))
def test_the_partition_is_tseng_and_siewioreks(count, density, seed):
    graph = nx.gnp_random_graph(count, density, seed)
    edges = np.array(sorted(graph.edges), dtype=int).reshape(-1, 2)
    cliques = clique_partition(count, edges)
    assert sorted(map(list, cliques)) == slow_partition(graph)
    for clique in cliques:
        assert all(graph.has_edge(*pair) for pair in itertools.combinations(clique, 2))


def test_a_clique_with_no_common_region_is_split():
    plan = solve(field([(0, 0), (1.9, 0), (0.95, 1.645)], charging=ONE_METRE_RADIO), "msr")
    assert plan.details["cliques"] == 1
    assert plan.metrics.stops == 2


def test_the_stop_is_the_centroid_of_the_common_region():
    plan = solve(field([(4, 0), (5, 0), (5, 0)], charging=ONE_METRE_RADIO), "msr")
    (stop,) = plan.routes[0].stops
    assert stop.position == pytest.approx((4.5, 0), abs=1e-6)
    assert stop.dwell_s == pytest.approx(2 * 1.5**2 / 4, abs=1e-6)


def test_it_says_that_it_needs_a_range():
    with pytest.raises(InputError, match=r"msr needs a range: set charging\.range_m"):
        solve(field([(1, 1)]), "msr")
