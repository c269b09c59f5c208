"""Whether a mission is over, and how it went."""

from collections.abc import Mapping

from ...model.replay import name_sensors
from ...model.scenario import Scenario
from ..messages import PlannerStatus, Status, Truth
from .store import MissionStore

_SILENT_S = 30.0
_RUNNING = ("running", "")


def judge(
    scenario: Scenario, book: MissionStore, planner: PlannerStatus, chargers: Mapping[str, Status], now_s: float
) -> tuple[str, str]:
    """The outcome and its reason. It is not final: a new request, or a start, sets the mission running again."""
    if planner.error and not planner.revision:
        return "failed", planner.error
    crew = [chargers.get(name) for name in book.tally.chargers]
    stopped = [status for status in crew if status and status.stopped]
    fault = "; ".join(_fault(status) for status in stopped)

    def at_rest(status: Status | None) -> bool:
        if status is None or now_s - status.steady_s > _SILENT_S:
            return bool(stopped)
        idle = status.needs_plan and bool(planner.error)
        return status.stopped or idle or (status.state == "done" and status.revision == planner.revision)

    if not crew or not all(map(at_rest, crew)):
        return _RUNNING
    if stopped and (len(stopped) == len(crew) or scenario.by_contact):
        return "failed", fault
    if planner.busy or planner.changes != book.ledger.changes:
        return _RUNNING
    accounts = book.ledger.accounts.values()
    if planner.error and (scenario.perpetual or any(account.state == "waiting" for account in accounts)):
        return "failed", planner.error
    if scenario.perpetual:
        if book.elapsed_s < (scenario.perpetual.duration_s or float("inf")):
            return _RUNNING
        if planner.warning:
            return "failed", planner.warning
    elif scenario.objective != "utility" and any(account.state == "waiting" for account in accounts):
        return _RUNNING
    if lost := [account for account in accounts if account.state == "abandoned"]:
        return "failed", f"gave up on {name_sensors([account.id for account in lost])}: {lost[0].reason}"
    return ("failed", fault) if fault else ("complete", "")


def _fault(status: Status) -> str:
    if status.state == "cancelled":
        return f"{status.charger} cancelled"
    return f"{status.charger} {status.state}: {status.detail}".rstrip(": ")


def summarise(
    scenario: Scenario, book: MissionStore, outcome: str, reason: str, truth: Truth | None
) -> dict[str, object]:
    """The contents of summary.json. Ground truth, where there is some, overrules the ledger."""
    accounts, tally = book.ledger.accounts.values(), book.tally
    by_ledger = sum(account.state == "charged" for account in accounts)
    summary: dict[str, object] = {
        "version": 1,
        "outcome": outcome,
        "reason": reason,
        "algorithm": tally.algorithm,
        "sensors": len(accounts),
        "charged": by_ledger,
        "charged_by_ledger": by_ledger,
        "source": "estimated from signal strength" if tally.estimated else "ledger",
        "not_charged": {a.id: a.reason or "still waiting" for a in accounts if a.state != "charged"},
        "replans": max(tally.revision - 1, 0),
        "requests": book.ledger.changes,
        "refused_messages": tally.refused,
        "chargers": len(tally.meters),
        "planned_energy_j": tally.planned_energy_j,
        "measured_energy_j": sum(meter[1] + meter[2] for meter in tally.meters.values()),
        "duration_s": book.elapsed_s,
        "power_scale": tally.power_scale,
    }
    if tally.wall_db_per_m >= 0:
        summary["wall_db_per_m"] = tally.wall_db_per_m
    if truth:
        summary |= {"source": "simulator", "sensors": truth.sensors, "charged": truth.charged, "utility": truth.utility}
        summary |= {"measured_energy_j": truth.energy_j, "length_m": truth.length_m}
        if scenario.vehicle.battery_j:
            summary["lowest_battery_j"] = truth.lowest_battery_j
        if scenario.perpetual:
            summary |= {"dead": truth.dead, "lowest_level": truth.lowest_level}
        if outcome == "complete" and truth.charged < truth.sensors and scenario.objective != "utility":
            short = f"{truth.sensors - truth.charged} sensor(s) fell short by the simulator's ground truth"
            summary |= {"outcome": "failed", "reason": short}
    return summary


def describe(summary: Mapping[str, object]) -> str:
    """A summary in one line."""
    reason = f" ({summary['reason']})" if summary["reason"] else ""
    return (
        f"mission {summary['outcome']}{reason}: {summary['charged']} of {summary['sensors']} sensors charged, "
        f"{summary['measured_energy_j']:,.1f} J measured, {summary['planned_energy_j']:,.1f} J planned, "
        f"{summary['replans']} replan(s), {summary['duration_s']:,.0f} s"
    )
