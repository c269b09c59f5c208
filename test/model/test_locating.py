"""A sensor's place and gain are recovered from probes of its power."""

import math

import numpy as np
import pytest

from wrsn_planner import Friis
from wrsn_planner.model.locating import Probe, SensorLocator
from wrsn_planner.model.receivers import Receivers

RADIO = Friis(alpha=0.0046, beta=0.23, transmit_w=3, beam_deg=60, pattern="smooth")
AS_NOTED = Receivers(RADIO, np.zeros((1, 2)), np.zeros(1))


def probes_around(place, gain):
    """Return exact probes from three sides, at three headings each."""
    probes = []
    for side in (0.0, 2.0, 4.0):
        spot = (0.8 * math.cos(side), 0.8 * math.sin(side))
        for yaw in side + math.pi + np.array([-0.4, 0.0, 0.4]):
            probes.append(Probe(*spot, yaw, gain * RADIO.watts_at(np.array([place]), spot, yaw)[0]))
    return probes


@pytest.mark.parametrize("seed", range(10))
def test_probes_from_several_sides_give_the_place_and_the_gain(seed):
    rng = np.random.default_rng(seed)
    place = rng.uniform(-0.2, 0.2, 2)
    gain = rng.uniform(0.5, 2)
    locator = SensorLocator(AS_NOTED, 0, probes_around(place, gain), fading=0.1)
    assert math.dist(locator.position, place) < 0.06
    assert locator.gain == pytest.approx(gain, rel=0.15)


def test_with_no_probes_the_sensor_is_where_it_was_noted():
    locator = SensorLocator(AS_NOTED, 0, [])
    assert locator.position == pytest.approx((0, 0), abs=1e-9)
    assert locator.gain == 1


def test_a_null_is_expected_only_near_where_it_was_met():
    modelled_w = float(RADIO.watts(1.0))
    locator = SensorLocator(AS_NOTED, 0, [Probe(-1, 0, 0, 0.1 * modelled_w)])
    forecast = locator.forecast(np.array([(-1.0, 0.0), (0.0, -1.0)]), np.array([[0.0], [math.pi / 2]]))
    at_null, elsewhere = np.exp(locator.chances @ forecast.log_w[:, :, 0]) / modelled_w
    assert at_null < 0.12
    assert elsewhere > 0.4
    assert forecast.spread[0] < forecast.spread[1] / 3
