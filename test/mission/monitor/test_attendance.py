"""Who the monitor takes to have dropped out of a fleet, and when they rejoin."""

import pytest

from builders import field
from stand_ins.monitoring import credit, journaled, monitor_in, status, under_way
from wrsn_planner import Fleet
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.mission.messages import Absence, ChargerState, Dropout, Mission, Outcome, PlannerStatus
from wrsn_planner.mission.monitor import store
from wrsn_planner.mission.reasons import Cause
from wrsn_planner.report.page.data import mission_run

FLEET = Mission("m", field([(1, 1)], fleet=Fleet(chargers=2)))
AT_HOME = {"state": ChargerState.DONE}
PAUSED = {"state": ChargerState.PAUSED, "cause": Cause.PAUSE_CALLED, "detail": "pause was called"}
NO_ODOMETRY = {"state": ChargerState.HOLDING, "cause": Cause.NO_ODOMETRY, "detail": "waiting for odometry"}


class Pair:
    """A monitor with two chargers that have set off. The test says what c2 does, while c1 waits at home."""

    def __init__(self, folder=None):
        self.monitor = under_way(folder, chargers=("c1", "c2"), mission=FLEET)
        self.now_s = 0

    def run(self, seconds, c2=None, c1=AT_HOME):
        """Send both statuses once a second, or none for a charger that is None. Return who is absent, and why."""
        for _ in range(seconds):
            self.now_s += 1
            for charger, facts in (("c1", c1), ("c2", c2)):
                if facts is not None:
                    self.monitor.on_status(status(self.now_s, charger=charger, **facts))
            self.monitor.tick(self.now_s)
        return {absence.charger: absence.why for absence in self.network.absent}

    @property
    def network(self):
        return self.monitor.network(self.now_s)


def test_a_silence_of_ten_seconds_is_a_dropout_and_shorter_ones_are_not():
    pair = Pair()
    for _ in range(5):
        assert pair.run(9) == {}
        pair.run(1, AT_HOME | {"x": 3.0, "y": 4.0})
    assert pair.network.changes == 0
    pair.run(10)
    assert pair.network.absent == (Absence(charger="c2", x=3.0, y=4.0, why=Dropout.SILENT),)
    assert pair.network.changes == 1
    assert pair.run(1, {}) == {}
    assert pair.network.changes == 2


@pytest.mark.parametrize("segment_bytes", [1, 2**20])
def test_an_absence_outlives_the_monitor(tmp_path, monkeypatch, segment_bytes):
    monkeypatch.setattr(store, "_SEGMENT_BYTES", segment_bytes)
    pair = Pair(tmp_path)
    pair.run(1, {"x": 3.0})
    pair.monitor = monitor_in(tmp_path, FLEET)
    pair.run(12)
    credit(pair.monitor, 1, pair.now_s)
    pair.monitor = monitor_in(tmp_path, FLEET)
    assert pair.monitor.tick(pair.now_s).absent == (Absence(charger="c2", x=3.0, y=0.0, why=Dropout.SILENT),)
    assert pair.run(20) == {"c2": Dropout.SILENT}
    assert pair.network.changes == 1
    assert [dropout.position for dropout in load_history(tmp_path).dropouts.values()] == [(3.0, 0.0)]


@pytest.mark.parametrize(
    "facts", [{}, NO_ODOMETRY, {"state": ChargerState.DWELLING}], ids=["base", "odometry", "radio"]
)
def test_a_robot_that_gets_nowhere_is_stuck(facts):
    pair = Pair()
    assert pair.run(19, facts) == {}
    assert pair.run(2, facts) == {"c2": Dropout.STUCK}
    assert pair.run(60, {"state": ChargerState.RETURNING}) == {"c2": Dropout.STUCK}, "to try is not to recover"
    assert pair.run(1, {"state": ChargerState.RETURNING, "x": 0.6}) == {}


@pytest.mark.parametrize(
    "facts",
    [
        {"state": ChargerState.WAITING, "cause": Cause.AWAITS_GRANT},
        {"state": ChargerState.WAITING, "cause": Cause.AWAITS_ROBOT, "waits_for": "c1"},
        {"state": ChargerState.WAITING, "cause": Cause.AWAITS_REFILL},
        {"state": ChargerState.HOLDING, "cause": Cause.NO_PLANNER},
        {"state": ChargerState.HOLDING, "cause": Cause.BATTERY_LOW, "needs_plan": True},
        {"state": ChargerState.DWELLING, "transmitting_for_s": 0.3},
    ],
)
def test_a_robot_that_stands_for_a_good_reason_is_not_stuck(facts):
    assert Pair().run(100, facts) == {}


def test_the_time_waited_for_other_robots_is_in_the_summary():
    pair = Pair()
    pair.run(7, {"state": ChargerState.WAITING, "cause": Cause.AWAITS_ROBOT, "waits_for": "c1"})
    pair.run(5, {"state": ChargerState.WAITING, "cause": Cause.AWAITS_GRANT})
    pair.monitor.write_summary()
    assert pair.monitor.summary["waited_s"] == {"c1": 0, "c2": 7}


def test_a_robot_that_is_paused_alone_is_relieved_after_a_minute():
    pair = Pair()
    assert pair.run(200, PAUSED, PAUSED) == {}
    assert pair.run(59, PAUSED) == {}
    assert pair.run(2, PAUSED) == {"c2": Dropout.STUCK}
    assert pair.run(1, {}) == {}


def test_a_robot_that_sticks_again_and_again_waits_for_its_operator(tmp_path):
    pair = Pair(tmp_path)
    for _ in range(6):
        pair.run(25, {})
        pair.run(70, AT_HOME)
    assert len(journaled(tmp_path, "c2 has dropped out")) == 3
    assert mission_run(load_history(tmp_path))["alerts"] == ["c2 has dropped out: stuck"]
    pair.run(1, PAUSED)
    assert pair.run(1, AT_HOME) == {}


def test_a_robot_that_is_switched_off_after_the_mission_drops_out_only_of_new_work():
    pair = Pair()
    pair.run(1, AT_HOME)
    credit(pair.monitor, 2, pair.now_s)
    assert pair.run(60) == {}
    assert pair.network.outcome == Outcome.COMPLETE
    pair.monitor.on_unreachable((5.0, 5.0))
    assert pair.run(1) == {"c2": Dropout.SILENT}


def test_a_fleet_that_is_all_silent_fails_as_a_lone_robot_does():
    pair = Pair()
    pair.monitor.on_planner(PlannerStatus(mission_id="m", revision=1, changes=2))
    pair.run(590, c1=None)
    assert pair.network.outcome == Outcome.RUNNING
    pair.run(20, c1=None)
    assert pair.network.reason == "c1 has been silent for 600 s; c2 has been silent for 600 s"


def test_a_failed_mission_keeps_its_reason_when_the_robots_are_switched_off():
    pair = Pair()
    pair.monitor.on_planner(PlannerStatus(mission_id="m", revision=1, error="no plan"))
    pair.run(1, AT_HOME)
    assert pair.run(60, c1=None) == {}
    assert pair.network.reason == "no plan"
