"""What a study tells a policy."""

import pytest

from draining import SHORT_RANGE, draining
from wrsn_planner import Fleet, Stop
from wrsn_planner.studies.event_simulation import LifetimeRun


@pytest.mark.parametrize(("dwell_s", "promised_j"), [(2, 2 * 4), (100, 30 + 0.01 * (5 + 100))])
def test_a_promise_is_what_will_be_sent_as_far_as_there_will_be_room(dwell_s, promised_j):
    """The sensor has room for 30 J, drains 0.01 W, is 5 s away, and receives 4 W."""
    run = LifetimeRun(draining([(5, 0)], [20], charging=SHORT_RANGE, fleet=Fleet(chargers=2)))
    run.answer(run.ask(), [Stop(5, 0, dwell_s)])
    assert run.ask().promised_j == pytest.approx([promised_j])
