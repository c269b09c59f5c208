"""Whether a mission is over. No verdict is final: a request, a start or a charger's return sets it running again.

The crew are the chargers that take part. A `stopped` one has failed or was cancelled, and a `halted` one is kept from
its work for any reason. A silent one sends no status, and is lost after `LOST_AFTER_S`. A revision is a plan's number,
with 0 for none. A perpetual mission keeps a draining network alive, until its `duration_s` if it has one. A fleet goes
on without the chargers that are absent, for as long as any is left on duty.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...model.replay import name_sensors
from ...model.scenario import Scenario
from ..cover import on_duty
from ..messages import ChargerState, Outcome, PlannerStatus, Service, Status
from .chargers import LOST_AFTER_S, ChargerWatch
from .conditions import Halt
from .progress import is_kept_from_home
from .store import MissionStore


class Verdict(NamedTuple):
    """How a mission stands, and why unless it is running or complete."""

    outcome: Outcome
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.outcome}: {self.reason}" if self.reason else str(self.outcome)


RUNNING = Verdict(Outcome.RUNNING)


def judge(
    scenario: Scenario, store: MissionStore, planner: PlannerStatus, statuses: Mapping[str, Status], watch: ChargerWatch
) -> Verdict:
    """Return how the mission stands, given the latest status of the planner and of each charger."""
    if planner.error and not planner.revision:
        return Verdict(Outcome.FAILED, planner.error)
    absent = [spell.absence for spell in store.open_spells()]
    crew = on_duty(store.tally.chargers, absent) or store.tally.chargers
    stopped = [statuses[name] for name in crew if name in statuses and statuses[name].stopped]
    working = [name for name in crew if name not in statuses or not _is_at_rest(statuses[name], planner)]
    if crew and not working:
        verdict = _judge_at_rest(scenario, store, planner, stopped, len(crew))
        if verdict != RUNNING:
            return verdict

    lost = [name for name in crew if watch.is_lost(name)]
    if not lost or not all(map(watch.is_silent, working)):
        return RUNNING
    out_of_service = {status.charger for status in stopped} | set(filter(watch.is_silent, crew))
    if _has_time_left(scenario, store) and len(out_of_service) < len(crew):
        return RUNNING  # the others only rest between rounds
    ending = store.last_ending()
    if ending and ending["outcome"] == Outcome.COMPLETE:  # it was switched off after its work
        return Verdict(Outcome.COMPLETE)
    silences = [f"{name} has been silent for {LOST_AFTER_S:.0f} s" for name in lost]
    return Verdict(Outcome.FAILED, "; ".join([*silences, *map(_describe_stop, stopped)]))


def _is_at_rest(status: Status, planner: PlannerStatus) -> bool:
    """Return whether a charger will do no more by itself. One that is paused or waits for its operator will."""
    if status.stopped:
        return True
    if is_kept_from_home(status):
        return status.revision == planner.revision
    if status.halted:
        return False
    if status.needs_plan and planner.error:
        return True
    return status.state == ChargerState.DONE and status.revision == planner.revision


def _judge_at_rest(
    scenario: Scenario, store: MissionStore, planner: PlannerStatus, stopped: Sequence[Status], crew_size: int
) -> Verdict:
    """Return how a mission stands whose whole crew is at rest. `stopped` are those that failed or were cancelled."""
    ledger = store.ledger
    stop_reason = "; ".join(map(_describe_stop, stopped))
    # Chargers by contact pass energy to each other, so their schedule fails with any one of them.
    if stopped and (len(stopped) == crew_size or scenario.by_contact):
        return Verdict(Outcome.FAILED, stop_reason)
    # A plan may yet come: the planner is at work, or has not seen every change to the network.
    if planner.busy or planner.changes != ledger.changes:
        return RUNNING
    missed_any = any(account.state == Service.LATE for account in ledger.accounts.values())
    if planner.error and (scenario.perpetual or missed_any or ledger.any_waiting()):
        return Verdict(Outcome.FAILED, planner.error)
    if _has_time_left(scenario, store):
        return RUNNING
    if scenario.perpetual and planner.warning:
        return Verdict(Outcome.FAILED, planner.warning)
    if not scenario.perpetual and scenario.objective != "utility" and ledger.any_waiting():
        return RUNNING
    abandoned = [account for account in ledger.accounts.values() if account.state == Service.ABANDONED]
    if abandoned:
        names = name_sensors([account.id for account in abandoned])
        return Verdict(Outcome.FAILED, f"gave up on {names}: {abandoned[0].reason}")
    if stopped:
        return Verdict(Outcome.FAILED, stop_reason)
    return Verdict(Outcome.COMPLETE)


def _has_time_left(scenario: Scenario, store: MissionStore) -> bool:
    """Return whether the mission is perpetual and has yet to reach its end, if it has one."""
    if not scenario.perpetual:
        return False
    return not scenario.perpetual.duration_s or store.elapsed_s < scenario.perpetual.duration_s


def _describe_stop(status: Status) -> str:
    """Return why a charger has dropped out. That it was cancelled says it all."""
    detail = "" if status.state == ChargerState.CANCELLED else status.detail
    return Halt(status.state, status.cause, detail).describe(status.charger)
