"""Drain from traffic."""

import math
from dataclasses import replace

import networkx
import numpy as np
import pytest
from hypothesis import given

from builders import field, point_lists
from wrsn_planner import InputError, Perpetual, Sensor, Traffic, load_scenario, save_scenario
from wrsn_planner.model.traffic import Mesh
from wrsn_planner.sim.world.stores import Stores

PLAIN = {"send_j_per_bit": 1.0, "receive_j_per_bit": 0.5, "free_space_j_per_bit_m2": 0, "multipath_j_per_bit_m4": 0}


def test_a_chain_by_hand():
    flow = Mesh(Traffic(sink=(0, 0), range_m=100, bits_per_s=10), np.array([(50, 0), (150, 0), (400, 0)])).flow()
    near, far = 5e-5 + 1e-8 * 50**2, 5e-5 + 1.3e-12 * 100**4
    assert flow.drain_w == pytest.approx([20 * near + 10 * 1e-4, 10 * far, 0])
    assert flow.covered == pytest.approx(2 / 3)


def test_only_the_sensors_that_see_a_target_make_data():
    traffic = Traffic(sink=(0, 0), range_m=5, bits_per_s=1, targets=[(8, 1), (8, -1), (50, 0)], sense_m=2, **PLAIN)
    flow = Mesh(traffic, np.array([(4, 0), (8, 0), (0, 4)])).flow()
    assert flow.drain_w.tolist() == [3, 2, 0] and flow.covered == pytest.approx(2 / 3)


@given(point_lists(max_size=15))
def test_every_bit_takes_the_fewest_hops(points):
    flow = Mesh(Traffic(sink=(10, 10), range_m=7, bits_per_s=1, **PLAIN), np.array(points)).flow()
    nodes = [*points, (10, 10)]
    graph = networkx.Graph((a, b) for a, p in enumerate(nodes) for b, q in enumerate(nodes) if math.dist(p, q) <= 7)
    hops = [count for count in networkx.shortest_path_length(graph, len(points)).values() if count]
    assert flow.drain_w.sum() == pytest.approx(sum(count + 0.5 * (count - 1) for count in hops))


def test_routes_change_when_a_relay_empties_and_when_it_revives():
    mesh = Mesh(Traffic(sink=(0, 0), range_m=5, bits_per_s=1, **PLAIN), np.array([(4, 1), (4, -2), (8, 0)]))
    stores = Stores(np.full(3, 100.0), np.array([5.0, 100, 100]), np.zeros(3), mesh, 1.0)
    assert stores.drain_w.tolist() == [2.5, 1, 1]
    stores.live(np.zeros(3), 4.0)
    assert stores.level_j == pytest.approx([0, 93, 96]) and stores.drain_w.tolist() == [0, 2.5, 1]
    stores.add(np.array([500.0, 0, 0]))
    assert stores.level_j[0] == 100 and stores.drain_w.tolist() == [2.5, 1, 1]


def test_traffic_is_saved_and_a_sensor_with_no_way_is_named(tmp_path):
    sensors = [Sensor(name, x, 0, 0, capacity_j=9) for name, x in (("near", 3), ("lonely", 90))]
    traffic = Traffic(sink=(0, 0), range_m=5, bits_per_s=2, targets=[(3, 1)], sense_m=2)
    scenario = field([], sensors=sensors, traffic=traffic, perpetual=Perpetual())
    save_scenario(scenario, tmp_path / "s.yaml")
    assert (loaded := load_scenario(tmp_path / "s.yaml")) == scenario
    assert "'lonely'" in loaded.warnings[0] and "near" not in loaded.warnings[0]
    with pytest.raises(InputError, match="sense_m"):
        replace(traffic, sense_m=None)


def test_a_drain_may_be_a_current(tmp_path):
    sensor = "{id: a, x: 1, y: 1, capacity_j: 9, current_a: 0.002, voltage_v: 3}"
    (tmp_path / "s.yaml").write_text(f"preset: msr\nsensors: [{sensor}]")
    (tmp_path / "s.csv").write_text("id,x,y,capacity (J),current (mA),voltage (V)\na,1,1,9,2,3\n")
    for name in ("s.yaml", "s.csv"):
        assert load_scenario(tmp_path / name).sensors[0].drain_w == pytest.approx(0.006)
    (tmp_path / "s.yaml").write_text(f"preset: msr\nsensors: [{sensor.replace(', voltage_v: 3', '')}]")
    with pytest.raises(InputError, match="voltage_v"):
        load_scenario(tmp_path / "s.yaml")
