"""The routes that the sensors' data takes, and the power that it drains."""

import math
from dataclasses import replace
from itertools import combinations

import networkx
import numpy as np
import pytest
from hypothesis import given

from builders import field, point_lists
from wrsn_planner import InputError, Perpetual, Sensor, Traffic, load_scenario, save_scenario
from wrsn_planner.model.traffic import Mesh
from wrsn_planner.sim.world.stores import Stores

ROUND_COSTS = Traffic(
    sink=(0, 0),
    range_m=5,
    bits_per_s=1,
    send_j_per_bit=1.0,
    receive_j_per_bit=0.5,
    free_space_j_per_bit_m2=0,
    multipath_j_per_bit_m4=0,
)
"""Sending one sensor's data costs 1 W at any distance, and receiving it 0.5 W."""


def test_a_chain_drains_as_worked_out_by_hand():
    traffic = Traffic(sink=(0, 0), range_m=100, bits_per_s=10)
    flow = Mesh(traffic, np.array([(50, 0), (150, 0), (400, 0)])).flow()
    near_j_per_bit = 5e-5 + 1e-8 * 50**2
    far_j_per_bit = 5e-5 + 1.3e-12 * 100**4
    assert flow.drain_w == pytest.approx([20 * near_j_per_bit + 10 * 1e-4, 10 * far_j_per_bit, 0])
    assert flow.covered == pytest.approx(2 / 3)


def test_only_the_sensors_that_see_a_target_make_data():
    traffic = replace(ROUND_COSTS, targets=[(8, 1), (8, -1), (50, 0)], sense_m=2)
    flow = Mesh(traffic, np.array([(4, 0), (8, 0), (0, 4)])).flow()
    assert flow.drain_w.tolist() == [3, 2, 0]
    assert flow.covered == pytest.approx(2 / 3)


def test_targets_need_a_sensing_range():
    with pytest.raises(InputError, match="sense_m"):
        replace(ROUND_COSTS, targets=[(3, 1)])


@given(point_lists(max_size=15))
def test_every_bit_takes_the_fewest_hops(points):
    traffic = replace(ROUND_COSTS, sink=(10, 10), range_m=7)
    nodes = [*points, traffic.sink]
    graph = networkx.empty_graph(len(nodes))
    for first, second in combinations(range(len(nodes)), 2):
        if math.dist(nodes[first], nodes[second]) <= traffic.range_m:
            graph.add_edge(first, second)
    hops_by_node = networkx.shortest_path_length(graph, source=len(points))
    # Data is sent on every hop, and received by a sensor on all but the last.
    expected_w = sum(hops + 0.5 * (hops - 1) for hops in hops_by_node.values() if hops)
    assert Mesh(traffic, np.array(points)).flow().drain_w.sum() == pytest.approx(expected_w)


def test_routes_change_when_a_relay_empties_and_when_it_revives():
    mesh = Mesh(ROUND_COSTS, np.array([(4, 1), (4, -2), (8, 0)]))
    capacity_j = np.full(3, 100.0)
    level_j = np.array([5.0, 100, 100])
    stores = Stores(capacity_j, level_j, np.zeros(3), mesh, 1.0)
    assert stores.drain_w.tolist() == [2.5, 1, 1]

    stores.live(np.zeros(3), 4.0)
    assert stores.level_j == pytest.approx([0, 93, 96])
    assert stores.drain_w.tolist() == [0, 2.5, 1]

    stores.add(np.array([500.0, 0, 0]))
    assert stores.level_j[0] == 100
    assert stores.drain_w.tolist() == [2.5, 1, 1]


def test_traffic_is_saved_and_a_sensor_with_no_way_is_named(tmp_path):
    sensors = [Sensor("near", 3, 0, 0, capacity_j=9), Sensor("lonely", 90, 0, 0, capacity_j=9)]
    traffic = Traffic(sink=(0, 0), range_m=5, bits_per_s=2, targets=[(3, 1)], sense_m=2)
    scenario = field([], sensors=sensors, traffic=traffic, perpetual=Perpetual())
    save_scenario(scenario, tmp_path / "saved.yaml")
    loaded = load_scenario(tmp_path / "saved.yaml")
    assert loaded == scenario
    assert "'lonely'" in loaded.warnings[0]
    assert "near" not in loaded.warnings[0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("field.yaml", "preset: msr\nsensors: [{id: a, x: 1, y: 1, capacity_j: 9, current_a: 0.002, voltage_v: 3}]"),
        ("field.csv", "id,x,y,capacity (J),current (mA),voltage (V)\na,1,1,9,2,3\n"),
    ],
)
def test_a_drain_may_be_a_current(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert load_scenario(tmp_path / name).sensors[0].drain_w == pytest.approx(0.006)


def test_a_current_needs_a_voltage(tmp_path):
    path = tmp_path / "field.yaml"
    path.write_text("preset: msr\nsensors: [{id: a, x: 1, y: 1, capacity_j: 9, current_a: 0.002}]")
    with pytest.raises(InputError, match="voltage_v"):
        load_scenario(path)
