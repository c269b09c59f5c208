"""Traffic control with bare drivers. `FloorGame` fails at once if two robots touch, or one touches a wall."""

import random

import pytest

from made_up import box
from stand_ins.floor_game import FloorGame
from stand_ins.tight_sites import garage, scenario_among
from wrsn_planner.mission.messages import Absence, Dropout

AISLE = [box(2, 0.4, 6, 3), box(2, -3.4, 6, 3)]
"""An aisle along the x axis from 2 to 8, which fits one robot."""
DEAD_END = [*AISLE, box(8, -3.4, 0.2, 6.8)]
BERTHS = [(0, 1), (0, -1), (-1, 0)]


def game_among(walls, errands, berths=BERTHS, **options):
    return FloorGame(scenario_among(walls, len(errands), berths[: len(errands)]), errands, **options)


def run_until(game, condition, within_s=600):
    while not condition():
        assert game.now_s < within_s
        game.step()


def grant_of(game, name):
    return next(grant for grant in game.grants.grants if grant.charger == name)


@pytest.mark.parametrize("seed", [0, 1, 3, 6, 7, 9, 10, 11])
def test_random_errands_end_with_no_contact(seed):
    game = FloorGame.random(seed)
    game.finish(upsets=0.005)
    assert game.closest_m >= 0.4


def test_two_robots_that_meet_in_the_open_go_round_each_other_without_a_stop():
    game = game_among([], [[((9, 0), 0)], [((1, 0), 0)]], berths=[(0, 0), (10, 0)])
    game.finish()
    assert game.now_s < 50  # alone, each would take 38 s


def test_an_oncoming_robot_waits_outside_an_aisle_and_says_for_whom():
    game = game_among(AISLE, [[((9, 0), 30)], [((1, 0), 0)]], berths=[(1, 0.2), (11, 0)])
    second = game.drivers["c2"]
    run_until(game, lambda: second.waited_for)
    assert second.waited_for == {"c1"}
    assert second.position[0] > 8.5
    game.finish()


def test_a_robot_that_is_slow_or_paused_is_waited_for():
    game = game_among(DEAD_END, [[((7, 0), 0)], [((6, 0), 0)]])
    first = game.drivers["c1"]
    run_until(game, lambda: first.position[0] > 4)
    first.paused_s = 300
    game.run_for(290)
    assert grant_of(game, "c2").waits_for == "c1"
    assert not grant_of(game, "c2").cut_off
    game.finish()


def test_a_robot_backs_out_of_a_dead_end_for_one_that_is_leaving():
    game = game_among(DEAD_END, [[((6, 0), 30)], [((7.5, 0), 0)], [((7, 0), 0)]])
    game.drivers["c2"].paused_s = 10
    game.drivers["c3"].paused_s = 10
    game.finish(within_s=400)
    assert game.drivers["c1"].gave_way == 0


def test_a_long_dwell_in_the_only_way_is_interrupted_and_taken_up_again():
    game = game_among(DEAD_END, [[((3, 0), 1000)], [((7, 0), 5)]])
    game.drivers["c2"].paused_s = 10
    run_until(game, lambda: game.drivers["c2"].is_done, within_s=400)
    game.run_for(30)
    assert game.drivers["c1"].gave_way >= 1
    assert game.drivers["c1"].position == pytest.approx((3, 0))


def test_a_long_dwell_is_gone_round_where_there_is_another_way():
    game = game_among(AISLE, [[((5, 0), 1000)], [((10, 0), 0)]])
    game.drivers["c2"].paused_s = 10
    run_until(game, lambda: game.drivers["c2"].is_done, within_s=200)
    assert game.drivers["c1"].gave_way == 0


def test_parked_robots_let_the_one_with_the_innermost_berth_out_and_in():
    berths = [(0, 0), (0.6, 0), (1.2, 0)]
    game = game_among(garage(random.Random(1)), [[((6, 2), 60)], [], []], berths)
    game.finish(within_s=400)
    for driver, berth in zip(game.drivers.values(), berths, strict=True):
        assert driver.position == pytest.approx(berth, abs=1e-5)


def test_with_every_message_lost_robots_stop_at_the_end_of_their_grants():
    game = game_among([], [[((9, 0), 0)], [((1, 0), 0)]], berths=[(0, 0), (10, 0)])
    game.run_for(5)
    game.loss = 1.0
    game.run_for(60)
    assert game.drivers["c1"].position[0] + 0.4 < game.drivers["c2"].position[0]
    game.loss = 0.0
    game.finish()


def test_after_a_restart_nothing_is_granted_until_every_robot_is_heard_or_absent():
    game = game_among([], [[((9, 1), 0)], [((9, -1), 0)]])
    game.run_for(5)
    dead = game.drivers["c2"]
    dead.is_dead = True
    game.restart_control()
    game.run_for(20)
    assert grant_of(game, "c1").waits_for == "c2"
    assert not grant_of(game, "c1").way

    game.absent = (Absence(charger="c2", x=dead.position[0], y=dead.position[1], why=Dropout.SILENT),)
    game.finish(within_s=100)


def test_a_robot_is_told_when_a_dead_one_bars_its_only_way():
    game = game_among(DEAD_END, [[((7, 0), 0)], [((6, 0), 0)]])
    dead = game.drivers["c1"]
    run_until(game, lambda: dead.position[0] > 3)
    dead.is_dead = True
    game.absent = (Absence(charger="c1", x=dead.position[0], y=dead.position[1], why=Dropout.SILENT),)
    run_until(game, lambda: grant_of(game, "c2").cut_off, within_s=60)
    assert grant_of(game, "c2").waits_for == "c1"


def test_a_grant_is_revoked_when_another_robot_is_put_into_it():
    game = game_among([], [[((20, 0), 0)], []], berths=[(0, 0), (5, 3)])
    run_until(game, lambda: game.drivers["c1"].position[0] > 4)
    game.drivers["c2"].position = (game.drivers["c1"].position[0] + 1.2, 0.0)
    game.finish()
    assert game.closest_m >= 0.4
