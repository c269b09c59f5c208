"""A plan in a few lines of text.

The figures come from a replay, which works the plan through in the model. The bound is a value of the objective that no
plan can beat. Utility is the sum over the sensors of the share of the demand that comes by the deadline. A plan that
charges by contact has transfers of energy in place of stops, and gets figures of cost too.
"""

from ..model.economics import Prices, coverage, effectiveness, unit_cost
from ..model.plan import Plan
from ..model.replay import Replay, short_of_demand
from ..model.scenario import Scenario, reportable_gap
from .formatting import format_number, format_value

_Row = tuple[str, str]
"""A label and its text."""


def describe_plan(scenario: Scenario, plan: Plan, result: Replay, prices: Prices) -> str:
    """Return the figures of the plan's replay, its bound if that is close, and what was assumed, one a line."""
    rows = _main_rows(scenario, plan, result)
    if scenario.by_contact:
        rows += _economics_rows(scenario, plan, result, prices)
    gap = reportable_gap(scenario, result.metrics, plan.bound)
    if plan.bound is not None and gap is not None:
        rows.append(("bound", f"{format_number(plan.bound)}, which no plan can beat (gap {gap:.2%})"))
    rows += [(name, format_value(value)) for name, value in plan.details.items()]
    rows += [("assumed", text) for text in scenario.assumptions]
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:<{width}}  {text}" for label, text in rows)


def _main_rows(scenario: Scenario, plan: Plan, result: Replay) -> list[_Row]:
    metrics = result.metrics
    sensors = len(scenario.sensors)
    charged = sensors - len(short_of_demand(scenario, result.received_j))
    return [
        ("algorithm", plan.algorithm or "unknown"),
        ("objective", scenario.objective),
        ("charged", f"{charged} of {sensors} sensors"),
        ("chargers", str(metrics.chargers)),
        ("transfers", f"{len(plan.transfers):,}") if scenario.by_contact else ("stops", f"{metrics.stops:,}"),
        ("energy", _energy_text(result)),
        ("length", f"{format_number(metrics.length_m)} m"),
        ("charge time", f"{format_number(metrics.charge_time_s)} s"),
        ("makespan", f"{format_number(metrics.makespan_s)} s"),
        ("utility", f"{metrics.utility:.2f} of {sensors}"),
    ]


def _energy_text(result: Replay) -> str:
    total = f"{format_number(result.metrics.energy_j)} J"
    uses = {"driving": result.travel_j, "charging": result.transmit_j, "lost between chargers": result.lost_j}
    parts = [f"{use} {format_number(joules)} J" for use, joules in uses.items() if joules]
    if not parts:
        return total
    return f"{total} ({', '.join(parts)})"


def _economics_rows(scenario: Scenario, plan: Plan, result: Replay, prices: Prices) -> list[_Row]:
    served = coverage(scenario, plan)
    if not served:
        return []
    mean_served = sum(served) / len(served)
    return [
        ("effectiveness", f"{effectiveness(scenario, result):.2%} of the energy reaches the sensors"),
        ("unit cost", f"{unit_cost(scenario, plan, result, prices):.4g} a sensor a cycle"),
        ("coverage", f"{mean_served:.1f} sensors a charger ({min(served):.1f} to {max(served):.1f})"),
    ]
