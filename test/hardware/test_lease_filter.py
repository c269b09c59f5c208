"""Leases between hosts whose clocks differ, played into the guard's own logic."""

import math

import pytest

from wrsn_planner.hardware.lease import LONGEST_LEASE_S, Lease
from wrsn_planner.hardware.lease_filter import LeaseFilter

EPOCH_S = 1.8e9
PERIOD_S = 0.05


class Switch:
    """A filter and a pin. `sender_s` and `receiver_s` are how far each wall clock is off."""

    def __init__(self, sender_s=0.0):
        self.sender_s = sender_s
        self.receiver_s = 0.0
        self.now_s = 0.0
        self.stamps_s = []
        self.filter = LeaseFilter()
        self._lease = Lease(warm_up_s=0, max_on_s=1e9, rest_s=0)

    def stamp(self):
        return EPOCH_S + self.now_s + self.sender_s

    def deliver(self, stamp_s, duration_s=0.3):
        """Return whether the pin is on after this lease."""
        left_s = self.filter.seconds_left(stamp_s, duration_s, EPOCH_S + self.now_s + self.receiver_s, self.now_s)
        if left_s is not None:
            self._lease.renew(self.now_s + left_s, self.now_s)
        return self._lease.state(self.now_s).is_powered

    def stream(self, count, duration_s=0.3, delay_s=0.0):
        levels = []
        for _ in range(count):
            self.now_s += PERIOD_S + 1e-6 * math.sin(self.now_s)  # no real timer is exact
            self.stamps_s.append(self.stamp() - delay_s)
            levels.append(self.deliver(self.stamps_s[-1], duration_s))
        return levels


@pytest.mark.parametrize("skew_s", [-120, -0.35, -0.28, 0, 0.2, 120])
def test_skew_costs_at_most_one_lease(skew_s):
    assert all(Switch(skew_s).stream(40)[1:])


@pytest.mark.parametrize("clocks", [["sender_s"], ["receiver_s"], ["sender_s", "receiver_s"]])
@pytest.mark.parametrize("step_s", [-3600, -5.0123, -0.3123, -0.07, 0.3, 5, 3600])
@pytest.mark.parametrize("skew_s", [0, 120])
def test_a_clock_that_is_set_does_not_interrupt_a_dwell(clocks, step_s, skew_s):
    switch = Switch(skew_s)
    switch.stream(200)
    before = switch.filter.void_count
    for clock in clocks:
        setattr(switch, clock, getattr(switch, clock) + step_s)
    assert all(switch.stream(200))
    assert switch.filter.void_count - before <= 2


@pytest.mark.parametrize("skew_s", [-120, 0, 2])
def test_leases_that_were_held_up_switch_nothing_on(skew_s):
    switch = Switch(skew_s)
    switch.stream(10)
    switch.now_s += 2
    assert not any(switch.stream(40, delay_s=2))
    assert switch.filter.void_in_a_row == 40
    assert all(switch.stream(5))


def test_old_leases_that_are_played_again_switch_nothing_on():
    switch = Switch(120)
    switch.stream(40)
    switch.stream(1, duration_s=0)
    for stamp_s in switch.stamps_s[:40]:
        switch.now_s += PERIOD_S
        assert not switch.deliver(stamp_s)


def test_a_lease_that_was_overtaken_by_an_off_switches_nothing_on():
    switch = Switch()
    switch.stream(10)
    overtaken_s = switch.stamp() + 0.01
    switch.stream(1, duration_s=0)
    assert not switch.deliver(overtaken_s)


@pytest.mark.parametrize("stamp_s", [0.0, EPOCH_S - 5, EPOCH_S + 3600, math.nan])
@pytest.mark.parametrize("duration_s", [0.0, -1.0, math.nan])
def test_off_acts_whatever_its_stamp(stamp_s, duration_s):
    switch = Switch()
    for _ in range(2):
        assert switch.stream(10)[-1]
        assert not switch.deliver(stamp_s, duration_s)


@pytest.mark.parametrize("offset_s", [-3600, -1, -0.29, 0, 3600])
def test_a_void_lease_does_not_cut_a_valid_one_short(offset_s):
    switch = Switch()
    switch.stream(10)
    stray_s = switch.stamp() + offset_s
    switch.now_s += 0.005
    assert switch.deliver(stray_s)
    switch.now_s += 0.2
    assert switch.deliver(stray_s)
    assert switch.filter.void_count == 2


def test_a_lease_counts_from_when_it_was_sent_and_cannot_be_long():
    leases = LeaseFilter()
    assert leases.seconds_left(10.0, math.inf, 10.0, 0.0) == LONGEST_LEASE_S
    assert leases.seconds_left(10.1, 0.3, 10.2, 0.2) == pytest.approx(0.2, abs=1e-3)
