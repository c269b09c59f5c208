"""The running totals of a study."""

import numpy as np
import pytest

from draining import draining
from wrsn_planner.sim.world.stores import Stores
from wrsn_planner.studies.network_health import NetworkHealth


def test_a_latency_runs_from_the_request_level_until_the_sensor_gains():
    scenario = draining([(1, 1)])
    stores = Stores(np.array([50.0]), np.array([50.0]), np.array([0.01]), mesh=None, scale=1.0)
    health = NetworkHealth(scenario, stores, end_s=20_000)
    health.note(now_s=0, span_s=4000, inflow_w=np.zeros(1))
    stores.live(np.zeros(1), 4000)
    health.note(now_s=4000, span_s=1, inflow_w=np.ones(1))
    request_j = 5 + 0.35 * 45
    asked_at_s = (50 - request_j) / 0.01
    assert health.latencies_s == pytest.approx([4000 - asked_at_s])
