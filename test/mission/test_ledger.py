import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import field
from wrsn_planner import InputError
from wrsn_planner.mission.messages import Report, Request
from wrsn_planner.mission.monitor.learning import Learner, SiteEstimate
from wrsn_planner.mission.monitor.ledger import Ledger


def total_after(*readings):
    ledger = Ledger(field([(1, 1)], demand_j=99))
    for joules, stamp_s, boot in readings:
        ledger.report(Report(sensor_id="s1", harvested_j=joules, stamp_s=stamp_s, boot=boot), 0.0)
    return ledger.accounts["s1"].total_j


@given(st.lists(st.integers(1, 9), min_size=1, max_size=30), st.booleans())
def test_reports_may_be_lost_repeated_or_late(order, stamped):
    assert total_after(*((k, k * stamped, 0) for k in order)) == max(order)


@given(st.lists(st.integers(1, 10), min_size=1, max_size=30), st.booleans())
def test_a_restart_is_never_counted_twice(order, stamped):
    assert total_after(*(((k - 1) % 5 + 1, k * stamped, (k - 1) // 5) for k in order)) <= max(order)


def test_a_counter_may_restart():
    assert total_after((3, 1, 0), (5, 2, 0), (1, 3, 0), (5, 2, 0), (2, 4, 0)) == 7
    assert total_after((3, 0, 0), (4, 0, 1)) == 7


def test_a_new_demand_counts_from_now_and_a_repeat_does_not():
    ledger, asked = Ledger(field([(1, 1)])), Request(sensor_id="s1", action="demand", demand_j=3)
    ledger.report(Report(sensor_id="s1", harvested_j=2), 0.0)
    assert ledger.accounts["s1"].state == "charged"
    ledger.request(asked, 1.0)
    ledger.report(Report(sensor_id="s1", harvested_j=3), 2.0)
    ledger.request(asked, 3.0)
    ledger.request(Request(sensor_id="s1", action="move", x=5), 3.0)
    state = ledger.accounts["s1"].snapshot(3.0)
    assert (state.remaining_j, state.total_j, state.x, ledger.changes) == (2, 3, 5, 2)


@pytest.mark.parametrize(
    "fields", [{"x": float("nan")}, {"demand_j": -1}, {"deadline_s": -1}, {"action": "sett"}, {"drain_w": 1}]
)
def test_a_bad_request_changes_nothing(fields):
    ledger = Ledger(field([(1, 1)]))
    before = ledger.accounts["s1"].snapshot(0)
    with pytest.raises(InputError):
        ledger.request(Request(sensor_id="s1", **fields), 0.0)
    assert (ledger.accounts["s1"].snapshot(0), ledger.changes) == (before, 0)


def test_one_shaded_sensor_does_not_move_the_power_scale():
    scenario = field([(1, 0)] * 3)
    learner = Learner(scenario, SiteEstimate(1.0, 0.0, 0.0, {}))
    learner.expose(scenario.receivers, [(name, 2.0) for name in scenario.index], (0, 0), None, 2.0)
    for name, joules in (("s1", 1.2), ("s2", 0.02), ("s3", 1.22)):
        learner.report(name, joules, True)
    lessons = learner.reconsider()
    assert lessons.power_scale == pytest.approx(0.6) and lessons.gains["s1"] == ()
    assert np.argmin(lessons.gains["s2"]) == 4 and lessons.gains["s2"][0] == 1  # from the west, and not the east
