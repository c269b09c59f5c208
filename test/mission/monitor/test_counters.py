"""No joule is credited twice or to the wrong sensor, and none is lost by a clock."""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stand_ins.monitoring import credit, monitor_in, under_way
from wrsn_planner.mission.messages import Action, Report, Request
from wrsn_planner.mission.monitor import ledger
from wrsn_planner.mission.monitor.counters import Counter

HOUR_S = 3600
WALL_S = 1.8e9


def take(counter, joules, at_s, **fields):
    counter.take(Report(sensor_id="s1", harvested_j=joules, **fields), at_s)
    return counter.total_j


def total_after(*readings):
    """The total after readings of (joules, stamp_s, boot), which come a second apart."""
    counter = Counter()
    for at_s, (joules, stamp_s, boot) in enumerate(readings):
        take(counter, joules, at_s, stamp_s=stamp_s, boot=boot)
    return counter.total_j


@given(st.lists(st.integers(1, 9), min_size=1, max_size=30), st.sampled_from([0, 1]))
def test_reports_may_be_lost_repeated_or_late(order, stamp_step_s):
    assert total_after(*((k, k * stamp_step_s, 0) for k in order)) == max(order)


@given(st.lists(st.integers(1, 10), min_size=1, max_size=30), st.sampled_from([0, 1]))
def test_a_restart_is_never_counted_twice(order, stamp_step_s):
    assert total_after(*(((k - 1) % 5 + 1, k * stamp_step_s, (k - 1) // 5) for k in order)) <= max(order)


def test_a_counter_may_restart_with_any_boot_or_with_none():
    assert total_after((3, 1, 0), (5, 2, 0), (1, 3, 0), (5, 2, 0), (2, 4, 0)) == 7
    assert total_after((3, 0, 0), (4, 0, 1)) == 7
    assert total_after((3, 0, 9), (4, 0, 2), (3, 0, 9)) == 7


def test_a_clock_that_is_set_back_drops_no_report():
    assert total_after((1, WALL_S, 0), (2, WALL_S - HOUR_S, 0), (3, WALL_S - HOUR_S + 1, 0)) == 3


def test_a_report_stamped_in_the_future_mutes_nothing():
    assert total_after((1, 10, 0), (2, WALL_S, 0), (3, 12, 0), (4, 13, 0)) == 4


def test_a_late_report_from_before_a_clock_was_set_back_is_no_restart():
    assert total_after((6, WALL_S - HOUR_S, 0), (5, WALL_S, 0), (7, WALL_S - HOUR_S + 2, 0)) == 7
    assert total_after((4, 100, 0), (6, 97, 0), (5, 101, 0)) == 6


@pytest.mark.parametrize(("restart_at_s", "step_at_s", "step_s"), [(10, 10, HOUR_S), (10, 15, -HOUR_S)])
def test_a_restart_without_a_boot_catches_up_after_a_clock_step(restart_at_s, step_at_s, step_s):
    counter = Counter()
    for at_s in range(40):
        joules = 100 + at_s if at_s < restart_at_s else at_s - restart_at_s
        take(counter, joules, at_s, stamp_s=WALL_S + at_s + (step_s if at_s >= step_at_s else 0))
    assert counter.total_j == 109 + 29


def test_two_access_points_that_hear_one_board_credit_it_once():
    monitor = under_way()
    for packet in range(11):
        for boot, skew_s in ((900, 0), (12, 120)):
            total_j = credit(monitor, 0.02 * packet, packet, boot=boot, stamp_s=packet + skew_s, estimated=True)
    assert total_j == pytest.approx(0.2)


@pytest.mark.parametrize("joins_at_s", [1, 500])
def test_an_access_point_that_joins_is_not_credited_what_another_has_counted(joins_at_s):
    counter = Counter()
    take(counter, 0.2, 0, boot=1, estimated=True)
    assert take(counter, 0.15, joins_at_s, boot=2, estimated=True) == 0.2


def test_an_access_point_that_restarts_adds_on():
    counter = Counter()
    take(counter, 0.2, 0, boot=5, estimated=True)
    take(counter, 0.0, 3, boot=2, estimated=True)
    assert take(counter, 0.1, 4, boot=2, estimated=True) == pytest.approx(0.3)


def test_a_sensor_that_is_removed_and_added_again_is_not_credited_its_old_counter(tmp_path):
    monitor = monitor_in(tmp_path)
    credit(monitor, 5)
    monitor.on_request(Request(sensor_id="s1", action=Action.REMOVE))
    monitor.tick(0.0)
    assert credit(monitor, 6) is None
    monitor = monitor_in(tmp_path)
    monitor.on_request(Request(sensor_id="s1", demand_j=2))
    monitor.tick(0.0)
    assert credit(monitor, 6.5) == 0.5


def test_counters_of_outsiders_and_of_old_boots_are_bounded(monkeypatch):
    monkeypatch.setattr(ledger, "_MOST_OUTSIDERS", 10)
    monitor = monitor_in(None)
    for number in range(100):
        credit(monitor, 1, sensor_id=f"stranger {number}")
        assert credit(monitor, 1, boot=number) == number + 1
    counters = monitor.store.ledger.counters
    assert len(counters) <= 12
    assert "stranger 99" in counters
    assert len(counters["s1"].streams) == 16


def test_a_report_for_another_mission_is_ignored():
    monitor = monitor_in(None)
    assert credit(monitor, 5, mission_id="yesterday's") == 0
    assert credit(monitor, 1, mission_id="m") == 1


def test_a_stamp_that_is_not_a_number_is_refused():
    monitor = monitor_in(None)
    assert credit(monitor, 5, stamp_s=math.nan) == 0
    assert monitor.store.tally.refused == 1


class Sender:
    """A counter that goes wrong in every way that it may: it restarts, and its clock is set."""

    def __init__(self, rng, estimated, names_boots):
        self.rng = rng
        self.estimated = estimated
        self.names_boots = names_boots
        self.boot = rng.getrandbits(32)
        self.counter_j = 0.0
        self.skew_s = WALL_S

    def upset(self):
        if self.rng.random() < 0.02:
            self.counter_j = 0.0
            if self.names_boots:
                self.boot = self.rng.getrandbits(32)
        if self.rng.random() < 0.02:
            self.skew_s += self.rng.choice([-1, 1]) * self.rng.uniform(60, HOUR_S)

    def report(self, now_s):
        stamp_s = now_s + self.skew_s
        return Report(
            sensor_id="s1", harvested_j=self.counter_j, stamp_s=stamp_s, boot=self.boot, estimated=self.estimated
        )


@pytest.mark.parametrize(
    ("senders", "estimated", "names_boots", "longest_delay_s"),
    [(1, False, True, 8.0), (1, False, False, 8.0), (2, True, True, 1.5)],
    ids=["own counter", "own counter without boots", "two listeners"],
)
def test_the_ledger_never_exceeds_the_truth_and_catches_up(senders, estimated, names_boots, longest_delay_s):
    calm_from_s = 100
    for seed in range(150):
        rng = random.Random(seed)
        sources = [Sender(rng, estimated, names_boots) for _ in range(senders)]
        counter = Counter()
        truth_j = 0.0
        on_the_way = []
        shortfalls_j = []
        for now_s in range(calm_from_s + 260):
            is_calm = now_s >= calm_from_s
            harvest_j = rng.uniform(0.5, 1.0) if is_calm else rng.choice([0.0, rng.random()])
            truth_j += harvest_j
            for source in sources:
                source.counter_j += harvest_j
                if is_calm:
                    on_the_way.append((now_s, source.report(now_s)))
                    continue
                for _ in range(rng.choice([0, 1, 1, 2])):
                    on_the_way.append((now_s + rng.uniform(0, longest_delay_s), source.report(now_s)))
                source.upset()
            on_the_way.sort(key=lambda entry: entry[0])
            while on_the_way and on_the_way[0][0] < now_s + 1:
                arrival_s, report = on_the_way.pop(0)
                counter.take(report, arrival_s)
            assert counter.total_j <= truth_j + 1e-9, f"seed {seed}"
            shortfalls_j.append(truth_j - counter.total_j)
        assert shortfalls_j[-1] == pytest.approx(shortfalls_j[-50], abs=1e-9), f"seed {seed} loses joules in the calm"
        assert counter.total_j >= max(source.counter_j for source in sources) - 1e-9, f"seed {seed}"
