"""The energy that is estimated from a board's packets: never more than it got, and not much less."""

import math
import time
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import field
from wrsn_planner import Boards, Friis
from wrsn_planner.hardware.access_point import Packet, PacketParser, packet_text
from wrsn_planner.hardware.estimator import Estimator
from wrsn_planner.hardware.harvester import P2110B
from wrsn_planner.mission.messages import Network, Pose, SensorState, Status

STATED = Boards(first_j=0.039, packet_j=0.013)
RADIO = Friis(alpha=0.0046, beta=0.23, transmit_w=3, beam_deg=60)
BEFORE_FIRST = Pose(-1.0, 0.0, 0.0)
"""A metre from the first sensor, and facing it. The other sensors stand in a row, far apart."""
APART_M = 100.0


def before(node, distance_m=1.0):
    return Pose(-distance_m, APART_M * node, 0.0)


@dataclass
class Board:
    lacking_j: float
    harvested_j: float = 0.0


class Room:
    """Boards with the `true` figures, a charger's statuses and an estimator. `reports` has each with its truth."""

    def __init__(self, true=STATED, stated=STATED, loss=0.0, seed=0, delay_s=0.0):
        self.scenario = field([(0.0, APART_M * node) for node in range(4)], 0.1, charging=RADIO, boards=stated)
        sensors = {node: sensor.id for node, sensor in enumerate(self.scenario.sensors)}
        self.estimator = Estimator(sensors, self.scenario, delay_s=delay_s)
        self.boards = [Board(true.first_j) for _ in sensors]
        self.true = true
        self.loss = loss
        self.rng = np.random.default_rng(seed)
        self.now_s = 0.0
        self.reports = []

    def status(self, pose, lease_s, **more):
        status = {"charger": "c1", "steady_s": self.now_s, "transmitting_for_s": lease_s} | pose._asdict() | more
        self.estimator.on_status(Status(**status))

    def shine(self, pose, seconds, fading=1.0, **more):
        """Transmit from `pose` with `fading` times the model's power, and leave the transmitter on."""
        self.status(pose, seconds + 0.5, **more)
        node = round(pose.y / APART_M)
        board = self.boards[node]
        watts = fading * RADIO.watts_at(self.scenario.xy, pose.position, pose.yaw)[node]
        end_s = self.now_s + seconds
        while watts * (end_s - self.now_s) >= board.lacking_j:
            self.now_s += board.lacking_j / watts
            board.harvested_j += board.lacking_j
            board.lacking_j = self.true.packet_j
            if self.rng.random() >= self.loss:
                (packet,) = PacketParser().feed(packet_text(1, node, P2110B.received_w(watts), 0, 0).encode())
                self.reports.append((self.estimator.report(packet, self.now_s), board.harvested_j))
        board.harvested_j += watts * (end_s - self.now_s)
        board.lacking_j -= watts * (end_s - self.now_s)
        self.now_s = end_s

    def rest(self, seconds=5.0):
        self.status(BEFORE_FIRST, 0.0)
        self.now_s += seconds

    @property
    def last(self):
        return self.reports[-1][0]

    def shares(self):
        """Return each report's estimate over the truth."""
        return [report.harvested_j / true_j for report, true_j in self.reports]


@pytest.mark.parametrize("stated", [STATED, None])
@pytest.mark.parametrize("distance_m", [0.9, 3.0])
def test_all_the_time_under_a_steady_beam_counts_however_seldom_a_board_speaks(distance_m, stated):
    room = Room(stated=stated)
    room.shine(before(0, distance_m), 0.1 / RADIO.watts(distance_m))
    assert len(room.reports) == 5
    assert 0.95 < min(room.shares()) <= max(room.shares()) <= 1
    assert room.last.power_w == pytest.approx(RADIO.watts(distance_m), rel=0.03)
    assert room.last.step_j == pytest.approx(0.013, rel=0.03)


def test_a_pause_earns_nothing_and_loses_nothing():
    room = Room()
    for _ in range(6):
        room.shine(BEFORE_FIRST, 5.0)
        room.rest(100.0)
    assert 0.95 < min(room.shares()) <= max(room.shares()) <= 1


def test_a_small_move_in_a_pause_makes_another_beam():
    room = Room()
    room.shine(BEFORE_FIRST, 15.0, fading=0.5)
    room.rest()
    room.shine(before(0, 0.97), 15.0)
    assert max(room.shares()) <= 1


def test_the_lease_of_a_charger_that_died_counts_for_nothing():
    room = Room()
    room.status(BEFORE_FIRST, 60.0)
    room.now_s += 30.0
    room.shine(BEFORE_FIRST, 20.0, boot=2)
    assert 0.95 < min(room.shares()) <= max(room.shares()) <= 1


@pytest.mark.parametrize("factor", [1 / 3, 1, 3])
def test_what_other_boards_have_shown_credits_a_fill_that_was_not_measured(factor):
    true = Boards(first_j=0.039 * factor, packet_j=0.013 * factor)
    room = Room(true)
    room.shine(before(0), 30.0 * factor)
    room.shine(before(1, 2.0), 40.0 * factor)
    room.shine(before(1), 10.0 * factor)
    assert room.last.sensor_id == "s2"
    assert 0.95 < room.shares()[-1] <= 1


@pytest.mark.parametrize(("fadings", "is_believed"), [((0.6, 0.6, 0.6), True), ((0.6, 1.5, 1.0), False)])
def test_the_model_completes_a_fill_only_in_a_room_that_it_fits(fadings, is_believed):
    room = Room(Boards(first_j=0.117, packet_j=0.013))
    for node, fading in enumerate(fadings):
        room.shine(before(node, 1.2), 40.0 / fading, fading)
        room.shine(before(node), 20.0 / fading, fading)
    assert max(room.shares()) <= 1
    assert (room.shares()[-1] > 0.95) == is_believed


def test_one_board_whose_first_packets_were_lost_does_not_raise_the_fill_of_the_others():
    room = Room(Boards(first_j=0.039, packet_j=0.039), loss=1.0)
    room.shine(before(0), 45.0)
    room.loss = 0.0
    room.shine(before(0), 50.0)
    room.shine(before(1), 14.0)
    room.shine(before(2, 1.2), 50.0, fading=0.25)
    room.shine(before(2), 5.0)
    assert room.last.sensor_id == "s3"
    assert max(room.shares()) <= 1


def wander(room, rng, spells):
    """Hop and swing before each board in turn, in a field that is up to tenfold off the model at each spot."""
    for node in range(len(room.boards)):
        for _ in range(spells):
            pose = before(node, rng.uniform(0.9, 1.5))
            fading = 10 ** rng.uniform(-1, 0.6)
            for yaw in np.arange(-0.7, 0.0, 0.1).tolist():
                room.shine(pose._replace(yaw=yaw), 0.1, fading, spinning=True)
            room.shine(pose, rng.uniform(0.5, 25.0), fading)
            room.rest()
            room.now_s += 1.0
            room.shine(pose._replace(x=-9.0), 0.01, 0.0)


@given(st.floats(1 / 3, 3), st.floats(1 / 3, 3), st.sampled_from([0.002, 0.013]), st.integers(0, 1000))
def test_no_fading_and_no_wrong_figure_makes_it_claim_too_much(first_factor, packet_factor, packet_j, seed):
    true = Boards(first_j=0.039 * first_factor, packet_j=packet_j * packet_factor)
    room = Room(true, Boards(first_j=0.039, packet_j=packet_j))
    wander(room, np.random.default_rng(seed), spells=3)
    assert max(room.shares(), default=0) <= 1 + 1e-9


@pytest.mark.parametrize("loss", [0.1, 0.3, 0.6])
def test_lost_packets_do_not_make_it_claim_too_much(loss):
    last_shares = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        true = Boards(first_j=0.039 * 3 ** rng.uniform(-1, 1), packet_j=0.013 * 3 ** rng.uniform(-1, 1))
        room = Room(true, loss=loss, seed=seed)
        wander(room, rng, spells=6)
        last_shares += {report.sensor_id: report.harvested_j / true_j for report, true_j in room.reports}.values()
    assert max(last_shares) <= 1
    assert np.median(last_shares) > 0.75


def test_a_spinning_beam_earns_its_whole_turns():
    room = Room()
    for step in range(3000):
        room.shine(BEFORE_FIRST._replace(yaw=math.remainder(0.1 * step, math.tau)), 0.07, spinning=True)
    assert max(room.shares()) <= 1
    assert room.shares()[-1] > 0.85


def test_two_beams_at_once_are_not_counted_twice():
    room = Room()
    room.shine(BEFORE_FIRST, 15.0)
    room.status(Pose(1.0, 0.0, math.pi), 20.5, charger="c2")
    room.shine(BEFORE_FIRST, 20.0, fading=2.0)
    room.status(Pose(1.0, 0.0, math.pi), 0.0, charger="c2")
    room.shine(BEFORE_FIRST, 15.0)
    assert 0.95 < min(room.shares()) <= max(room.shares()) <= 1


def test_dashes_close_by_mean_too_strong_and_earn_what_the_scale_ends_at():
    room = Room()
    room.shine(before(0, 0.15), 3.0)
    assert room.last.power_w == math.inf
    assert 0.7 < room.shares()[-1] <= 1


def test_dashes_far_off_mean_too_weak_and_earn_only_the_least_fill():
    room = Room()
    room.status(before(0, 9.0), 2000.0)
    report = room.estimator.report(Packet(0, None, ""), 1000.0)
    assert 0 < report.power_w < 1e-5
    assert report.harvested_j == pytest.approx(0.013)


def test_dashes_are_read_by_where_a_request_has_put_the_sensor():
    room = Room()
    moved = SensorState(id="s1", x=-8.8, y=0.0, demand_j=0.1, change=1)
    room.estimator.on_network(Network(mission_id="", steady_s=0.0, sensors=(moved,)))
    room.status(before(0, 9.0), 5.0)
    assert room.estimator.report(Packet(0, None, ""), 2.0).power_w == math.inf


def test_a_packet_that_may_be_from_the_beam_before_measures_neither():
    room = Room(delay_s=0.15)
    room.shine(BEFORE_FIRST, 4.0)
    room.status(BEFORE_FIRST._replace(yaw=0.4), 200.0)
    room.estimator.report(Packet(0, 5e-3, ""), 4.1)
    assert room.estimator.report(Packet(0, 0.2e-3, ""), 104.0).harvested_j < 0.03


def test_with_no_charger_to_hear_only_short_gaps_earn():
    estimator = Estimator({1: "north"}, None, longest_gap_s=5)
    reports = [estimator.report(Packet(1, 1e-3, ""), at_s) for at_s in (0, 2, 3, 60)]
    assert [report.harvested_j / 0.59e-3 for report in reports] == pytest.approx([0, 2, 3, 3], rel=0.03)
    assert reports[0].estimated
    assert estimator.report(Packet(2, 1e-3, ""), 61) is None


def test_counters_that_start_at_the_same_moment_have_boots_of_their_own(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 0.0)
    estimators = [Estimator({1: "north"}, None, mission_id="m") for _ in range(3)]
    reports = [estimator.report(Packet(1, 1e-3, ""), 7.0) for estimator in estimators]
    assert len({report.boot for report in reports}) == 3
    assert all(0 < report.boot < 2**32 for report in reports)
    assert {(report.mission_id, report.stamp_s) for report in reports} == {("m", 7.0)}
