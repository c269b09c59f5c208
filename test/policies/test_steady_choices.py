"""Single choices of our policy: how long it dwells, and whom it keeps when it cannot keep all."""

from dataclasses import replace

import numpy as np
import pytest

from builders import CAR
from draining import SHORT_RANGE, draining
from wrsn_planner import Traffic
from wrsn_planner.policies.stations import stations_for
from wrsn_planner.policies.steady.decision import Steady
from wrsn_planner.policies.steady.triage import Triage
from wrsn_planner.studies.event_simulation import LifetimeRun


def test_a_dwell_leaves_enough_battery_to_get_home():
    spare_j = 20
    vehicle = replace(CAR, battery_j=2 * 5 * CAR.move_j_per_m + spare_j)
    scenario = draining([(5, 0)], [5], charging=SHORT_RANGE, vehicle=vehicle)
    (stop,) = Steady(scenario, params={}, seed=0)(LifetimeRun(scenario).ask())
    assert stop.dwell_s * scenario.radio.transmit_w == pytest.approx(spare_j, rel=0.01)


def test_a_sensor_is_kept_only_together_with_its_relay():
    """Only the far sensor watches the target, and it can reach the sink only through the near one."""
    traffic = Traffic(sink=(0, 0), range_m=6, bits_per_s=1, targets=[(11, 0)], sense_m=2)
    scenario = draining([(5, 0), (10, 0)], charging=SHORT_RANGE, drain_w=3, traffic=traffic)
    triage = Triage(scenario, stations_for(scenario), driving_s_per_j=np.zeros(2))
    kept = triage.kept(scenario.drain_w, alive=np.ones(2, dtype=bool), robots=1)
    assert kept.tolist() == [True, False]
