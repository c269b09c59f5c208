"""What the executor learns of a base's brakes."""

import pytest

from wrsn_planner.mission.executor.braking import Braking


def test_untested_brakes_are_taken_for_a_fifth_of_what_is_claimed():
    assert Braking().rate_m_s2(2.0) == pytest.approx(0.4)


def test_a_measured_stop_gives_a_rate_that_the_base_can_surely_keep():
    braking = Braking()
    braking.note_stop(speed_m_s=1.0, rolled_m=0.5)
    assert braking.rate_m_s2(3.0) == pytest.approx(0.9)
    assert braking.rate_m_s2(0.5) == pytest.approx(0.45)
    assert not braking.wants_test(1.5)
    assert braking.wants_test(2.5)
