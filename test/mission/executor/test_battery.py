"""What the executor makes of battery drivers as they really are."""

import math

import pytest

from wrsn_planner.mission.executor.battery import BatteryEstimate, BatteryGauge

NAN = math.nan


@pytest.mark.parametrize(
    ("readings", "share"),
    [
        ([(0.5, NAN, NAN)], 0.5),
        ([(108.0, NAN, NAN)], 1.0),
        ([(40.0, 0, 0), (1.0, 0, 0)], 0.01),
        ([(NAN, NAN, NAN)], None),
        ([(0.0, 0, 0)], None),
        ([(0.0, 1.5, 6.0)], 0.25),
        ([(0.05, 0, 0), (0.0, 0, 0)], 0.0),
    ],
)
def test_batteries_are_read_as_drivers_fill_them(readings, share):
    gauge = BatteryGauge()
    assert [gauge.read(10.0 * k, *reading) for k, reading in enumerate(readings)][-1] == share


def test_a_battery_that_is_not_present_is_not_read():
    gauge = BatteryGauge()
    assert gauge.read(0.0, 0.6, NAN, NAN, present=True) == 0.6
    assert gauge.read(10.0, 0.9, NAN, NAN, present=False) is None


def test_a_driver_that_never_sets_present_is_read_while_its_value_changes():
    gauge = BatteryGauge()
    shares = [gauge.read(10.0 * k, share, NAN, NAN, present=False) for k, share in enumerate([1.0, 0.4, 0.4, 0.3])]
    assert shares == [None, 0.4, None, 0.3]


def test_the_estimate_goes_on_falling_when_the_driver_dies():
    battery = BatteryEstimate()
    battery.capacity_j = 100.0
    battery.on_reading(0.5)
    battery.update(0.0, metered_j=7.0)
    battery.book_refill()
    assert (battery.level_j, battery.is_measured) == (50.0, True)
    battery.update(60.0, metered_j=20.0)
    assert (battery.level_j, battery.is_measured) == (30.0, False)
    battery.book_refill()
    assert battery.level_j == 100.0
