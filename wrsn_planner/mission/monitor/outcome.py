"""How a mission went: the contents of summary.json, and the same in one line.

The figures come from the monitor's ledger, which has an account for each sensor, and from its tally, which has the
rest.
"""

from collections.abc import Mapping

from ...model.scenario import Scenario
from ..messages import Outcome, Service, Truth
from .store import MissionStore
from .verdict import Verdict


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
    if truth:
        summary |= _true_figures(scenario, verdict, truth)
    return summary


def describe(summary: Mapping[str, object]) -> str:
    """Return a summary in one line."""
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
    return f"{outcome}: {', '.join(figures)}"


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
