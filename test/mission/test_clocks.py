"""Clocks that differ, drift or are set, against messages that are late, repeated or stray."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wrsn_planner.mission.clocks import ForwardClock, PeerClock, StampAge

PERIOD_S = 0.05
TOLERANCE_S = 0.4
FRESH_S = 0.1
EPOCH_S = 1.8e9
SIZES_S = st.one_of(st.floats(0, 1), st.floats(0, 12), st.floats(0, 1e6))
OFFSETS_S = st.one_of(SIZES_S, SIZES_S.map(lambda size: -size))
SEEDS = st.integers(0, 1000)


class Link:
    """A 20 Hz stream between two hosts. `sender_s` and `receiver_s` are how far each wall clock is off."""

    def __init__(self, sender_s=0.0, seed=0):
        self.sender_s = sender_s
        self.receiver_s = 0.0
        self.now_s = 100.0
        self._ages = StampAge(TOLERANCE_S)
        self._rng = random.Random(seed)

    def stamp(self):
        return EPOCH_S + self.now_s + self.sender_s

    def deliver(self, stamp_s):
        arrival_s = self.now_s + self._rng.uniform(0.0, 0.01)
        return self._ages.age_s(stamp_s, EPOCH_S + arrival_s + self.receiver_s, arrival_s)

    def stream(self, count, delay_s=0.0):
        ages = []
        for _ in range(count):
            self.now_s += PERIOD_S
            ages.append(self.deliver(self.stamp() - delay_s))
        return ages


def lost(ages):
    return sum(age > FRESH_S for age in ages)


def test_clocks_that_agree_lose_no_message():
    assert lost(Link().stream(50)) == 0


@given(OFFSETS_S, SEEDS)
def test_skew_costs_at_most_the_first_message(skew_s, seed):
    assert lost(Link(skew_s, seed).stream(50)[1:]) == 0


@settings(max_examples=300)
@given(OFFSETS_S, st.lists(st.tuples(OFFSETS_S, st.sampled_from(["sender", "receiver", "both"])), max_size=2), SEEDS)
def test_a_step_of_either_clock_costs_at_most_two_messages(skew_s, steps, seed):
    link = Link(skew_s, seed)
    link.stream(20)
    for step_s, whose in steps:
        if whose != "receiver":
            link.sender_s += step_s
        if whose != "sender":
            link.receiver_s += step_s
        assert max(link.stream(40)[2:]) < 0.15


@pytest.mark.parametrize("step_s", [-3600, -5, -0.3, 0.3, 3600])
def test_clocks_that_are_set_together_lose_no_message(step_s):
    link = Link()
    link.stream(20)
    link.sender_s += step_s
    link.receiver_s += step_s
    assert lost(link.stream(20)) == 0


@pytest.mark.parametrize("step_s", [-3600, -5, -0.3, 0, 5])
def test_a_clock_may_be_set_during_a_silence(step_s):
    link = Link(120)
    link.stream(20)
    link.now_s += 60
    link.sender_s += step_s
    assert lost(link.stream(20)[1:]) == 0


@given(OFFSETS_S, st.floats(0.6, 100), SEEDS)
def test_a_stream_that_falls_behind_is_late_until_it_catches_up(skew_s, delay_s, seed):
    link = Link(skew_s, seed)
    link.stream(20)
    link.now_s += delay_s
    assert min(link.stream(100, delay_s)) > TOLERANCE_S
    assert lost(link.stream(20)) == 0


def test_a_delay_that_cancels_the_skew_is_still_a_delay():
    link = Link(2.0)
    link.stream(20)
    link.now_s += 2.0
    assert link.stream(20, 2.0) == pytest.approx([2.0] * 20, abs=0.02)


def test_a_late_stream_stays_late_through_losses_and_repeats():
    link = Link()
    link.stream(20)
    link.now_s += 2.0
    ages = link.stream(10, 2.0)
    ages.append(link.deliver(link.stamp() - 2.0 - PERIOD_S))
    ages += link.stream(10, 2.0)
    link.now_s += 3.0
    ages += link.stream(10, 2.0)
    assert min(ages) > 1.9


@pytest.mark.parametrize("silence_s", [0, 60])
def test_a_backlog_that_is_flushed_has_its_true_ages(silence_s):
    link = Link(-120)
    link.stream(20)
    link.now_s += silence_s + 5.0
    true_ages = [5.0 - PERIOD_S * number for number in range(1, 101)]
    ages = [link.deliver(link.stamp() - age_s) for age_s in true_ages]
    assert ages == pytest.approx(true_ages, abs=0.08)


@settings(max_examples=200)
@given(OFFSETS_S, OFFSETS_S.filter(lambda offset: abs(offset) > 0.5), SEEDS)
def test_a_stray_stamp_is_refused_and_costs_no_other_message(skew_s, stray_s, seed):
    link = Link(skew_s, seed)
    link.stream(20)
    for _ in range(5):
        assert link.deliver(link.stamp() + stray_s) > TOLERANCE_S
        assert lost(link.stream(1)) == 0


def test_a_stamp_that_stands_still_grows_old():
    link = Link()
    link.stream(20)
    stamp_s = link.stamp()
    link.now_s += 1.0
    assert link.deliver(stamp_s) == pytest.approx(1.0, abs=0.02)


@pytest.mark.parametrize("stamp_s", [math.nan, math.inf, -math.inf])
def test_a_stamp_that_is_no_time_is_refused(stamp_s):
    link = Link()
    link.stream(5)
    assert link.deliver(stamp_s) == math.inf
    assert lost(link.stream(5)) == 0


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_crystals_may_drift(drift):
    link = Link(120)
    link.stream(2)
    for _ in range(2000):
        link.sender_s += drift
        assert lost(link.stream(20)) == 0


@given(st.lists(st.floats(0, 2e9), min_size=1))
def test_a_forward_clock_never_runs_back(readings_s):
    clock = ForwardClock()
    times_s = [clock.read(reading_s) for reading_s in readings_s]
    assert times_s == sorted(times_s)


def test_a_forward_clock_goes_on_after_a_reset():
    clock = ForwardClock()
    assert [clock.read(reading_s) for reading_s in (5, 7, 0, 1)] == [5, 7, 7, 8]


@given(OFFSETS_S, st.lists(st.floats(0, 0.9), min_size=1, max_size=19))
def test_a_peer_s_time_is_mapped_by_its_quickest_message(offset_s, delays_s):
    clock = PeerClock()
    for number, delay_s in enumerate(delays_s):
        local_s = clock.to_local(number + offset_s, number + delay_s)
        assert local_s <= number + delay_s
        assert local_s == pytest.approx(number + min(delays_s[: number + 1]), abs=1e-6)


def test_a_peer_that_restarts_is_mapped_anew():
    clock = PeerClock()
    clock.to_local(5000.0, 10.0)
    assert clock.to_local(3.0, 70.0) == 70.0
    assert clock.to_local(math.nan, 71.0) == 71.0
