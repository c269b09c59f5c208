"""When a node ticks, on made-up clocks."""

import math

import numpy as np
import pytest

from wrsn_planner.sim.runner.ticks import TickTimer

PERIOD_S = 0.05


def tick_times_s(node_clock, wall_span_s):
    """Return what `node_clock`, a function of the wall time, reads at each tick of a node that sleeps as it is told."""
    timer = TickTimer()
    timer.period_s = PERIOD_S
    times_s = []
    wall_s = 1.0
    while wall_s < 1.0 + wall_span_s:
        if timer.is_due(wall_s, node_clock(wall_s)):
            timer.begin_tick(wall_s, node_clock(wall_s))
            times_s.append(node_clock(wall_s))
        wall_s += timer.wait_s(wall_s, node_clock(wall_s)) + 1e-5
    return np.array(times_s)


@pytest.mark.parametrize("pace", [1, 5, 8])
def test_ticks_are_a_period_apart_on_the_node_s_own_clock(pace):
    gaps_s = np.diff(tick_times_s(lambda wall_s: pace * wall_s, 3))
    assert gaps_s[10:] == pytest.approx(PERIOD_S, rel=0.01)


def test_ticks_go_on_by_the_wall_clock_while_the_simulator_is_paused():
    assert len(tick_times_s(lambda _: 7.0, 1)) == 20


def test_a_simulator_that_stalls_and_goes_on_does_not_leave_the_node_behind():
    def stalling_clock(wall_s):
        stalled_s = min(max(wall_s - 3, 0), 1)
        return math.floor(5 * (wall_s - stalled_s) / 0.025) * 0.025

    times_s = tick_times_s(stalling_clock, 5)
    assert np.diff(times_s[times_s > 10]).max() <= 2 * PERIOD_S


def test_a_wake_during_a_tick_is_not_lost():
    timer = TickTimer()
    timer.begin_tick(1.0, 1.0)
    timer.wake()
    timer.period_s = PERIOD_S
    assert timer.wait_s(1.0, 1.0) == 0
    assert timer.is_due(1.0, 1.0)
