"""How a mission went: the contents of summary.json, and the same in words.

The figures come from the monitor's ledger, which has an account for each sensor, and from its tally, which has the
rest.
"""

import math
from collections.abc import Collection, Mapping
from typing import Any

from ...model.scenario import Scenario
from ..cover import gives_cover
from ..messages import Outcome, Service, Truth
from ..reasons import Cause
from .accounts import Account
from .spells import describe_why
from .store import MissionStore
from .verdict import Verdict

_MOST_NAMED = 10


def summarise(scenario: Scenario, store: MissionStore, verdict: Verdict, truth: Truth | None) -> dict[str, object]:
    """Return the contents of summary.json. A simulator's `truth` overrules the ledger."""
    accounts = store.ledger.accounts.values()
    tally = store.tally
    short = [account for account in accounts if account.state != Service.CHARGED]
    charged = len(accounts) - len(short)
    summary: dict[str, object] = {
        "version": 1,
        "outcome": verdict.outcome.value,
        "reason": verdict.reason,
        "algorithm": tally.algorithm,
        "objective": scenario.objective,
        "sensors": len(accounts),
        "charged": charged,
        "charged_by_ledger": charged,
        "source": "estimated from signal strength" if tally.estimated else "ledger",
        "not_charged": {account.id: account.reason or "still waiting" for account in short},
        # Revisions number the plans from 1.
        "replans": max(tally.revision - 1, 0),
        "requests": store.ledger.changes,
        "refused_messages": tally.refused,
        "chargers": len(tally.meters),
        "planned_energy_j": tally.planned_energy_j,
        "measured_energy_j": sum(meter.spent_j for meter in tally.meters.values()),
        "planned_utility": tally.planned_utility,
        "utility": sum(account.utility for account in accounts),
        "duration_s": store.elapsed_s,
        "power_scale": tally.power_scale,
    }
    if tally.wall_db_per_m >= 0:  # it is negative unless a loss other than the scenario's has been learned
        summary["wall_db_per_m"] = tally.wall_db_per_m
    if gives_cover(scenario):
        summary |= _fleet_figures(store)
    summary |= _sensors_unlike_the_model(accounts)
    if truth:
        summary |= _true_figures(scenario, verdict, truth)
    return summary


def describe(summary: Mapping[str, Any]) -> str:
    """Return a summary in one line, followed by a few on dropouts, waits and sensors that seem misplaced."""
    outcome = f"mission {summary['outcome']}"
    if summary["reason"]:
        outcome += f" ({summary['reason']})"
    figures = [f"{summary['charged']} of {summary['sensors']} sensors charged"]
    if summary.get("objective") == "utility":
        figures.append(f"utility {summary['utility']:,.2f} of {summary['planned_utility']:,.2f} planned")
    figures += [
        f"{summary['measured_energy_j']:,.1f} J measured",
        f"{summary['planned_energy_j']:,.1f} J planned",
        f"{summary['replans']} replan(s)",
        f"{summary['duration_s']:,.0f} s",
    ]
    lines = [f"{outcome}: {', '.join(figures)}", *_fleet_lines(summary)]
    return "\n".join([*lines, *_misplaced_lines(summary.get("misplaced", {}))])


def _fleet_lines(summary: Mapping[str, Any]) -> list[str]:
    """Return a line for each of the last dropouts, for each charger that cannot get home, and for the time waited."""
    dropouts = summary.get("dropouts", [])
    lines = [_describe_dropout(dropout) for dropout in dropouts[-_MOST_NAMED:]]
    if len(dropouts) > _MOST_NAMED:
        lines.append(f"{len(dropouts) - _MOST_NAMED} earlier dropout(s) are in summary.json")
    lines += [f"{charger} is not home: {reason}" for charger, reason in summary.get("not_home", {}).items()]
    waits = [f"{name} {wait_s:,.0f} s" for name, wait_s in summary.get("waited_s", {}).items() if wait_s >= 1]
    if waits:
        lines.append(f"time spent waiting for other robots: {', '.join(waits)}")
    return lines


def _describe_dropout(dropout: Mapping[str, Any]) -> str:
    """Return a line such as "c2 dropped out after 70 s, at (3.00, 4.00): silent; it did not come back"."""
    when_and_where = f"after {dropout['at_s']:,.0f} s, at ({dropout['x']:.2f}, {dropout['y']:.2f})"
    parts = [f"{dropout['charger']} dropped out {when_and_where}: {describe_why(dropout['why'], dropout['detail'])}"]
    if dropout["relieved_by"]:
        parts.append(f"{', '.join(dropout['relieved_by'])} took over its {dropout['sensors']} sensor(s)")
    if dropout["back_s"] is None:
        parts.append("it did not come back")
    else:
        parts.append(f"it rejoined at {dropout['back_s']:,.0f} s")
    return "; ".join(parts)


def _fleet_figures(store: MissionStore) -> dict[str, object]:
    """Return the summary's keys for a fleet: `dropouts`, `waited_s`, and `not_home` if an absent robot bars a way."""
    tally = store.tally
    figures: dict[str, object] = {
        "dropouts": [spell.to_summary() for spell in store.spells.values()],
        "waited_s": {charger: round(tally.waited_s.get(charger, 0.0), 1) for charger in tally.chargers},
    }
    halts = {charger: condition.halt for charger, condition in store.conditions.items()}
    not_home = {charger: halt.detail for charger, halt in halts.items() if halt and halt.cause is Cause.CUT_OFF}
    if not_home:
        figures["not_home"] = not_home
    return figures


def _misplaced_lines(misplaced: Mapping[str, Mapping[str, float]]) -> list[str]:
    """Return a line for each of the sensors that seem farthest from their noted places, under a heading."""
    if not misplaced:
        return []
    lines = [f"{len(misplaced)} sensor(s) seem misplaced; check them, or run `wrsn fit` on the mission's folder:"]
    for sensor_id in sorted(misplaced, key=lambda name: -misplaced[name]["off_m"])[:_MOST_NAMED]:
        place = misplaced[sensor_id]
        lines.append(
            f"  {sensor_id!r} seems to be at ({place['x']:.2f}, {place['y']:.2f}), "
            f"{place['off_m']:.2f} m from ({place['noted_x']:.2f}, {place['noted_y']:.2f})"
        )
    if len(misplaced) > _MOST_NAMED:
        lines.append(f"  and {len(misplaced) - _MOST_NAMED} more, in summary.json")
    return lines


def _sensors_unlike_the_model(accounts: Collection[Account]) -> dict[str, object]:
    """Return the summary's keys `misplaced` and `gains`, each only if some sensor belongs under it."""
    misplaced = {
        account.id: {
            "x": round(account.x + account.offset_x_m, 3),
            "y": round(account.y + account.offset_y_m, 3),
            "noted_x": account.x,
            "noted_y": account.y,
            "off_m": round(math.hypot(account.offset_x_m, account.offset_y_m), 2),
        }
        for account in accounts
        if account.offset_x_m or account.offset_y_m
    }
    gains = {account.id: account.gain for account in accounts if account.gain != 1}
    keys: dict[str, object] = {"misplaced": misplaced, "gains": gains}
    return {key: sensors for key, sensors in keys.items() if sensors}


def _true_figures(scenario: Scenario, verdict: Verdict, truth: Truth) -> dict[str, object]:
    """Return the keys of the summary that the simulator knows better, or alone."""
    figures: dict[str, object] = {
        "source": "simulator",
        "sensors": truth.sensors,
        "charged": truth.charged,
        "utility": truth.utility,
        "measured_energy_j": truth.energy_j,
        "length_m": truth.length_m,
    }
    if scenario.vehicle.battery_j:
        figures["lowest_battery_j"] = truth.lowest_battery_j
    if scenario.perpetual:
        figures["dead"] = truth.dead
        figures["lowest_level"] = truth.lowest_level
    short = truth.sensors - truth.charged
    if verdict.outcome == Outcome.COMPLETE and short > 0 and scenario.objective != "utility":
        figures["outcome"] = Outcome.FAILED.value
        figures["reason"] = f"{short} sensor(s) fell short by the simulator's ground truth"
    return figures
