"""A plan in a few lines of text."""

import argparse

from ..model.economics import Prices, coverage, effectiveness, unit_cost
from ..model.errors import located
from ..model.plan import Plan
from ..model.replay import Replay, short_of_demand
from ..model.scenario import Scenario, telling_gap


def add_price_options(parser: argparse.ArgumentParser) -> None:
    """Add the prices behind the unit cost of a contact plan."""
    group = parser.add_argument_group("prices, for the unit cost of contact charging")
    group.add_argument("--charger-price", type=float, metavar="PRICE", help="default: 100, or 150 with packs")
    group.add_argument("--kwh-price", type=float, default=Prices.kwh, metavar="PRICE", help="default: %(default)g")
    group.add_argument("--cycles", type=float, default=Prices.cycles, help="the network's life (default: %(default)g)")


def prices_from(args: argparse.Namespace) -> Prices:
    """The prices that the arguments give."""
    with located("prices: "):
        return Prices(charger=args.charger_price, kwh=args.kwh_price, cycles=args.cycles)


def describe(scenario: Scenario, plan: Plan, result: Replay, prices: Prices) -> str:
    """The replay's figures, the bound if it is close, and what was assumed."""
    metrics, count = result.metrics, len(scenario.sensors)
    parts = {"driving": result.travel_j, "charging": result.transmit_j, "lost between chargers": result.lost_j}
    split = ", ".join(f"{name} {figure(joules)} J" for name, joules in parts.items() if joules)
    rows = [
        ("algorithm", plan.algorithm or "unknown"),
        ("objective", scenario.objective),
        ("charged", f"{count - len(short_of_demand(scenario, result.received_j))} of {count} sensors"),
        ("chargers", str(metrics.chargers)),
        ("transfers", f"{len(plan.transfers):,}") if scenario.by_contact else ("stops", f"{metrics.stops:,}"),
        ("energy", f"{figure(metrics.energy_j)} J" + (f" ({split})" if split else "")),
        ("length", f"{figure(metrics.length_m)} m"),
        ("charge time", f"{figure(metrics.charge_time_s)} s"),
        ("makespan", f"{figure(metrics.makespan_s)} s"),
        ("utility", f"{metrics.utility:.2f} of {count}"),
    ]
    if scenario.by_contact and (served := coverage(scenario, plan)):
        rows += [
            ("effectiveness", f"{effectiveness(scenario, result):.2%} of the energy reaches the sensors"),
            ("unit cost", f"{unit_cost(scenario, plan, result, prices):.4g} a sensor a cycle"),
            ("coverage", f"{sum(served) / len(served):.1f} sensors a charger ({min(served):.1f} to {max(served):.1f})"),
        ]
    if plan.bound is not None and (gap := telling_gap(scenario, metrics, plan.bound)) is not None:
        rows.append(("bound", f"{figure(plan.bound)}, which no plan can beat (gap {gap:.2%})"))
    rows += [(key, figure(v) if isinstance(v, float) else str(v)) for key, v in plan.details.items()]
    rows += [("assumed", text) for text in scenario.assumptions]
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:<{width}}  {text}" for name, text in rows)


def figure(value: float) -> str:
    """A number, to as many digits as are worth reading."""
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.4g}"


def aligned(rows: list[list[str]]) -> str:
    """A table in plain text, with the first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows
    )
