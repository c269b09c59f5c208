"""A plan in a few lines of text."""

from ..model.plan import Plan
from ..model.replay import Replay, short_of_demand
from ..model.scenario import OBJECTIVES, Scenario


def describe(scenario: Scenario, plan: Plan, result: Replay) -> str:
    """The replay's figures, the bound, and what was assumed."""
    metrics, count = result.metrics, len(scenario.sensors)
    parts = {"driving": result.travel_j, "charging": result.transmit_j, "lost between chargers": result.lost_j}
    split = ", ".join(f"{name} {_figure(joules)} J" for name, joules in parts.items() if joules)
    rows = [
        ("algorithm", plan.algorithm or "unknown"),
        ("objective", scenario.objective),
        ("charged", f"{count - len(short_of_demand(scenario, result.received_j))} of {count} sensors"),
        ("chargers", str(metrics.chargers)),
        ("transfers", f"{len(plan.transfers):,}") if scenario.by_contact else ("stops", f"{metrics.stops:,}"),
        ("energy", f"{_figure(metrics.energy_j)} J" + (f" ({split})" if split else "")),
        ("length", f"{_figure(metrics.length_m)} m"),
        ("charge time", f"{_figure(metrics.charge_time_s)} s"),
        ("makespan", f"{_figure(metrics.makespan_s)} s"),
        ("utility", f"{metrics.utility:.2f} of {count}"),
    ]
    if plan.bound is not None:
        value = getattr(metrics, OBJECTIVES[scenario.objective])
        gap = abs(value - plan.bound) / (max(value, plan.bound) or 1.0)
        rows.append(("bound", f"{_figure(plan.bound)}, which no plan can beat (gap {gap:.2%})"))
    rows += [(key, _figure(v) if isinstance(v, float) else str(v)) for key, v in plan.details.items()]
    rows += [("assumed", text) for text in scenario.assumptions]
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:<{width}}  {text}" for name, text in rows)


def _figure(value: float) -> str:
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.4g}"
