"""The rules hold under any order of commands, mishaps, restarts, and lost or repeated messages.

Set WRSN_EXAMPLES to try more orders for each site.
"""

import math
import os
import tempfile
from functools import cache
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test

from stand_ins.referee import BrokenRuleError
from stand_ins.trial import SEARCH, Trial
from stand_ins.trial_sites import MOST_SHOVED_M, SITES, make_site
from wrsn_planner.mission.executor.battery import BatteryEstimate
from wrsn_planner.mission.executor.modes import SERVICES
from wrsn_planner.mission.executor.placement import Placement
from wrsn_planner.mission.monitor.ledger import Ledger
from wrsn_planner.model.mishaps import Breakdown, ClockJump, PowerCut, Shove, StopButton
from wrsn_planner.sim.runner.offline import OfflineMission

EXAMPLES = int(os.environ.get("WRSN_EXAMPLES", "15"))
AT_WORK = "once a robot dwells or docks"
MOMENTS = st.sampled_from([AT_WORK, 0.0, 0.2, 3.0, 12.0])
ROBOTS = st.integers(0, 3)
SPANS_S = st.sampled_from([0.3, 2.0, 11.0, 45.0])
SHIFTS_M = st.sampled_from([0.0, 0.02, -0.15, 0.4])


@cache
def site_and_plan(kind):
    """Planning takes longer than a whole mission, so each site's first plan is made once."""
    site = make_site(kind, seed=1)
    mission = OfflineMission(site.scenario, site.algorithm, **SEARCH, **site.planner)
    return site, mission.planner.current.plan


class AnyOrder(RuleBasedStateMachine):
    """The trial's referee checks the rules at every step. At the end the mission must still be able to finish."""

    def __init__(self, kind):
        super().__init__()
        self.kind = kind
        self.folder = tempfile.TemporaryDirectory()
        self.trial = None
        self.shoved_m = 0.0

    @initialize(autostart=st.booleans(), battery_topic=st.booleans(), seed=st.integers(0, 99))
    def launch(self, autostart, battery_topic, seed):
        site, plan = site_and_plan(self.kind)
        options = {"autostart": autostart, "battery_topic": battery_topic, "seed": seed, "plan": plan}
        self.trial = Trial(site, Path(self.folder.name), **options)

    def charger(self, number):
        names = list(self.trial.world.chargers)
        return names[number % len(names)]

    def wait_for(self, moment):
        """Let time pass before the next event, so that events find the robots in every phase of their work."""
        if moment is AT_WORK:
            statuses = self.trial.monitor.chargers.values()
            self.trial.run_for(60.0, until=lambda: any(status.state in ("dwelling", "waiting") for status in statuses))
            self.trial.run_for(0.5)
        else:
            self.trial.run_for(moment)

    @rule(moment=MOMENTS, robot=ROBOTS, trigger=st.sampled_from(SERVICES))
    def call_a_service(self, moment, robot, trigger):
        self.wait_for(moment)
        self.trial.call(self.charger(robot), trigger)

    @rule(moment=MOMENTS, for_s=SPANS_S)
    def press_the_stop(self, moment, for_s):
        self.wait_for(moment)
        self.trial.befall(StopButton(at_s=0.0, for_s=for_s))

    @rule(moment=MOMENTS, robot=ROBOTS, turn_rad=st.sampled_from([2.5, -0.4]))
    def turn_by_hand(self, moment, robot, turn_rad):
        self.wait_for(moment)
        self.trial.befall(Shove(at_s=0.0, charger=self.charger(robot), turn_rad=turn_rad))

    @precondition(lambda self: self.shoved_m < MOST_SHOVED_M - 0.6)
    @rule(moment=MOMENTS, robot=ROBOTS, x_m=SHIFTS_M, y_m=SHIFTS_M)
    def shove(self, moment, robot, x_m, y_m):
        self.wait_for(moment)
        self.shoved_m += math.hypot(x_m, y_m)
        self.trial.befall(Shove(at_s=0.0, charger=self.charger(robot), x_m=x_m, y_m=y_m))

    @rule(moment=MOMENTS, robot=ROBOTS, outage=st.sampled_from([PowerCut, Breakdown]), for_s=SPANS_S)
    def take_a_computer_down(self, moment, robot, outage, for_s):
        self.wait_for(moment)
        self.trial.befall(outage(at_s=0.0, charger=self.charger(robot), for_s=for_s))

    @rule(moment=MOMENTS, by_s=st.sampled_from([-3600.0, 3600.0, -5.0]))
    def set_the_clock(self, moment, by_s):
        self.wait_for(moment)
        self.trial.befall(ClockJump(at_s=0.0, by_s=by_s))

    @rule(moment=MOMENTS, robot=ROBOTS, for_s=SPANS_S)
    def silence_odometry(self, moment, robot, for_s):
        self.wait_for(moment)
        self.trial.blind(self.charger(robot), for_s)

    @rule(share=st.sampled_from([0.3, 0.0]))
    def lose_and_repeat_messages(self, share):
        self.trial.loss = share

    @rule(moment=MOMENTS, robot=ROBOTS, node=st.sampled_from(["executor", "monitor", "planner"]))
    def respawn_a_node(self, moment, robot, node):
        self.wait_for(moment)
        if node == "executor":
            self.trial.respawn_executor(self.charger(robot))
        elif node == "monitor":
            self.trial.respawn_monitor()
        else:
            self.trial.respawn_planner()

    def teardown(self):
        with self.folder:
            if self.trial and not self.trial.referee.has_objected:
                summary = self.trial.finish()
                if not self.trial.mission.scenario.perpetual:  # a long halt may let a store run dry
                    assert (summary["outcome"], summary["reason"]) == ("complete", "")


def explore(kind, examples, shrink=True):
    phases = [Phase.generate, Phase.shrink] if shrink else [Phase.generate]
    options = settings(max_examples=examples, stateful_step_count=12, phases=phases, report_multiple_bugs=False)
    run_state_machine_as_test(lambda: AnyOrder(kind), settings=options)


@pytest.mark.parametrize("kind", SITES)
def test_no_order_of_events_breaks_a_rule(kind):
    explore(kind, examples=EXAMPLES)


def rule_that_is_found_broken():
    with pytest.raises(BrokenRuleError) as found:
        explore("energy", examples=60, shrink=False)
    return found.value.rule


def test_it_finds_a_robot_that_transmits_after_being_turned(monkeypatch):
    """The mend that is taken out: a dwell is tied to the heading for which it was worked out."""
    monkeypatch.setattr(Placement, "is_aimed_right", lambda self: True)
    assert rule_that_is_found_broken() == "transmits only as aimed"


def test_it_finds_a_battery_that_is_taken_as_full_without_a_topic(monkeypatch):
    """The mend that is taken out: between readings, the battery's estimate falls by what the meters count."""
    update = BatteryEstimate.update
    monkeypatch.setattr(BatteryEstimate, "update", lambda self, now_s, metered_j: update(self, now_s, 0.0))
    assert rule_that_is_found_broken() == "the battery gets it home"


def test_it_finds_a_ledger_that_drops_reports_after_the_clock_is_set_back(monkeypatch):
    """The mend that is taken out: a higher count is believed whatever its stamp."""
    report = Ledger.report

    def report_unless_stamped_earlier(self, reading, *arguments):
        stamps_s = vars(self).setdefault("latest_stamps_s", {})
        if reading.stamp_s < stamps_s.get(reading.sensor_id, 0.0) - 10:
            return None
        stamps_s[reading.sensor_id] = reading.stamp_s
        return report(self, reading, *arguments)

    monkeypatch.setattr(Ledger, "report", report_unless_stamped_earlier)
    assert rule_that_is_found_broken() == "no report is lost"
