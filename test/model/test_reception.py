"""Which sensors each of many stops reaches."""

from dataclasses import replace

import numpy as np
import pytest

from builders import RADIO, field
from wrsn_planner import Stop
from wrsn_planner.model.reception import receptions, stop_powers


@pytest.mark.parametrize("range_m", [None, 8], ids=["all pairs", "nearby pairs"])
def test_blocks_of_stops_give_what_each_stop_gives_alone(range_m):
    rng = np.random.default_rng(1)
    scenario = field(rng.uniform(0, 20, (600, 2)), charging=replace(RADIO, range_m=range_m, beam_deg=90))
    stops = [Stop(x, y, dwell_s=1, yaw=yaw) for x, y, yaw in rng.uniform(0, 20, (600, 3))]
    assert len(list(receptions(scenario, stops))) > 1

    for stop, (sensors, watts) in zip(stops, stop_powers(scenario, stops), strict=True):
        alone_w = scenario.receivers.watts_at(stop.position, stop.yaw)
        np.testing.assert_array_equal(sensors, np.flatnonzero(alone_w))
        np.testing.assert_allclose(watts, alone_w[sensors])
