"""A small mission, and the messages with which a test plays the planner and the chargers to a monitor."""

from builders import field
from wrsn_planner import Plan, Route, Stop
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.mission.messages import (
    ChargerEvent,
    ChargerState,
    Mission,
    PlannerStatus,
    PlanRevision,
    Report,
    Status,
)
from wrsn_planner.mission.monitor.monitor import Monitor, MonitorSettings
from wrsn_planner.mission.reasons import Cause

MISSION = Mission("m", field([(1, 1), (2, 2)], demand_j=99))


def monitor_in(folder, mission=MISSION, closed_loop=True, **options):
    return Monitor(mission, MonitorSettings(closed_loop=closed_loop), folder, **options)


def revision(number=1, chargers=("c1",)):
    plan = Plan(routes=[Route(charger, [Stop(1, 0, 5)]) for charger in chargers])
    return PlanRevision(mission_id="m", revision=number, reason=f"plan {number}", plan=plan)


def status(at_s, state=ChargerState.DRIVING, charger="c1", **fields):
    usual = {"mission_id": "m", "boot": 7, "revision": 1, "located": True}
    return Status(charger=charger, steady_s=at_s, state=state, **usual | fields)


def paused(number, boot=7, detail="pause was called"):
    return ChargerEvent(
        charger="c1",
        mission_id="m",
        boot=boot,
        number=number,
        halted=True,
        state=ChargerState.PAUSED,
        cause=Cause.PAUSE_CALLED,
        detail=detail,
    )


def goes_on(number, boot=7):
    return ChargerEvent(
        charger="c1", mission_id="m", boot=boot, number=number, halted=False, state=ChargerState.DRIVING
    )


def under_way(folder=None, chargers=("c1",), at_s=0.0, **options):
    """A monitor whose chargers have set off at `at_s` on its clock."""
    monitor = monitor_in(folder, **options)
    monitor.on_plan(revision(chargers=chargers))
    monitor.on_planner(PlannerStatus(mission_id="m", revision=1))
    for charger in chargers:
        monitor.on_status(status(at_s, charger=charger))
    monitor.tick(at_s)
    return monitor


def credit(monitor, joules, now_s=0.0, sensor_id="s1", **fields):
    """Report a counter and tick. Returns what the sensor's account then holds, or None if it has none."""
    monitor.on_report(Report(sensor_id=sensor_id, harvested_j=joules, **fields))
    monitor.tick(now_s)
    account = monitor.store.ledger.accounts.get(sensor_id)
    return account.total_j if account else None


def journaled(folder, beginning="c1"):
    """The lines of the journal's log that begin so."""
    return [event.text for event in load_history(folder).events if event.text.startswith(beginning)]
