"""The emergency stop, as one node knows it."""

from wrsn_planner.mission.emergency import StopLatch


def test_a_press_outlives_a_restart_and_an_old_release(tmp_path):
    StopLatch(tmp_path / "stop.json").on_button(True, 50 * 10**9, live=True)
    latch = StopLatch(tmp_path / "stop.json")
    latch.on_button(False, 10 * 10**9, live=False)
    latch.on_peer(False, 20 * 10**9)
    assert latch.pressed
    latch.on_button(False, 60 * 10**9, live=True)
    assert not latch.pressed


def test_between_nodes_whose_news_is_equally_late_a_press_wins():
    latch = StopLatch(None)
    latch.on_peer(False, 5)
    latch.on_peer(True, 5)
    assert latch.pressed
    latch.on_peer(False, 5)
    assert latch.pressed
    latch.on_peer(False, 6)
    assert not latch.pressed
