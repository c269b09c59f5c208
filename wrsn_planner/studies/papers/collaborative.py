"""The experiments of the paper on collaborative charging, Sections 4, 5 and 7.

Each sweep varies one quantity, and repeats the paper's figures that its title names. Chargers pass energy to each
other, and a lossy setting loses some in every wireless transfer. `effectiveness` is the share of the energy spent that
the sensors needed and got. `unit_cost` is the price of charging one sensor once, and `coverage` is the mean number of
sensors that a charger serves.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...model.charging import Contact
from ...model.economics import Prices
from ...model.paper_fields import generate
from ...model.scenario import Fleet, Scenario
from ...model.sensor import Sensor
from ...model.vehicle import Vehicle
from .sweep import Figures, Sweep, figures

_COSTS = ("chargers", "effectiveness", "unit_cost")
_LOSSLESS_ALGORITHMS = ("psb", "push-wait")
_LOSSY_ALGORITHMS = ("dbp-psb", "push-wait")
_PLANE_ALGORITHMS = ("c-dbp-psb", "h-dbp-psb", "h-cluster", "joint")


def worked_example(sensors: int, lossy: bool = False) -> Scenario:
    """Return the example of Fig. 3 and 4: a battery B of 80 J, demands b of 2 J, and a cost c of 3 J a metre.

    If `lossy`, charging a sensor has an efficiency of 0.25, and charging a charger 0.5.
    """
    return Scenario(
        objective="chargers",
        sensors=tuple(Sensor(f"s{k}", k, 0, 2) for k in range(1, sensors + 1)),
        charging=Contact(efficiency=0.25 if lossy else 1.0),
        vehicle=Vehicle(speed_m_s=1, move_j_per_m=3, battery_j=80),
        fleet=Fleet(charger_efficiency=0.5, pack_j=10) if lossy else Fleet(),
    )


def _compare_coverage(chargers: float, seed: int) -> dict[str, Figures]:
    return {
        "psb": _most_covered(chargers, "psb", lossy=False),
        "psb, lossy": _most_covered(chargers, "psb", lossy=True),
        "dbp-psb": _most_covered(chargers, "dbp-psb", lossy=True),
    }


def _most_covered(chargers: float, algorithm: str, lossy: bool) -> Figures:
    """Measure how many sensors of the worked example an algorithm can serve with so many chargers."""
    sensors = 0
    while figures(worked_example(sensors + 1, lossy), algorithm)["chargers"] <= chargers:
        sensors += 1
    return {"sensors": float(sensors)}


def _compare(scenario: Scenario, algorithms: Sequence[str], prices: Prices | None = None) -> dict[str, Figures]:
    return {name: figures(scenario, name, prices=prices) for name in algorithms}


def _with_changes(scenario: Scenario, block: str, changes: dict[str, Any]) -> Scenario:
    """Return the scenario with changes to the part called `block`. Changes to `sensors` apply to each of them."""
    if block == "sensors":
        return replace(scenario, sensors=tuple(replace(sensor, **changes) for sensor in scenario.sensors))
    changed = replace(getattr(scenario, block), **changes)
    return replace(scenario, **{block: changed})


def _varying(setting: str, figure: str, block: str, key: str, values: Sequence[float]) -> Sweep:
    """Return the sweep of the field `key` in `block`, which is "prices" or a part of the scenario for `setting`."""
    algorithms = _LOSSLESS_ALGORITHMS if setting == "line" else _LOSSY_ALGORITHMS

    def measure(value: float, seed: int) -> dict[str, Figures]:
        scenario = generate(setting)
        if block == "prices":
            return _compare(scenario, algorithms, Prices(**{key: value}))
        return _compare(_with_changes(scenario, block, {key: value}), algorithms)

    return Sweep(
        name=f"{setting}-{key.replace('_', '-')}",
        title=f"Fig. {figure}",
        varied=key,
        values=values,
        plotted=_COSTS,
        measure=measure,
        random=False,
    )


SWEEPS = (
    Sweep(
        name="example",
        title="Fig. 3 and 4: how many sensors so many chargers cover",
        varied="chargers",
        values=(1, 2, 3, 4),
        plotted=("sensors",),
        measure=_compare_coverage,
        random=False,
    ),
    Sweep(
        name="line",
        title="Fig. 8, 9a and 12a",
        varied="sensors",
        values=(100, 200, 300, 400),
        plotted=(*_COSTS, "coverage"),
        measure=lambda sensors, seed: _compare(generate("line", int(sensors)), _LOSSLESS_ALGORITHMS),
        random=False,
    ),
    _varying("line", "9b", "vehicle", "battery_j", (1.5e6, 2e6, 2.5e6, 3e6)),
    _varying("line", "9c", "sensors", "demand_j", (5400, 10_800, 21_600)),
    _varying("line", "9d", "vehicle", "move_j_per_m", (30, 50, 70)),
    _varying("line", "9e", "prices", "cycles", (50, 100, 200)),
    _varying("line", "9f", "prices", "charger", (50, 100, 200)),
    Sweep(
        name="line-lossy",
        title="Fig. 10, 11a and 12b",
        varied="sensors",
        values=(20, 40, 80, 120, 160),
        plotted=(*_COSTS, "coverage"),
        measure=lambda sensors, seed: _compare(generate("line-lossy", int(sensors)), (*_LOSSY_ALGORITHMS, "psb")),
        random=False,
    ),
    _varying("line-lossy", "11b", "charging", "efficiency", (0.015, 0.025, 0.05)),
    _varying("line-lossy", "11c", "fleet", "charger_efficiency", (0.3, 0.45, 0.6)),
    _varying("line-lossy", "11d", "fleet", "pack_j", (5e4, 1e5, 2e5, 2.5e5)),
    Sweep(
        name="plane",
        title="Fig. 13, 14a and 15",
        varied="sensors",
        values=(40, 80, 120, 160),
        plotted=(*_COSTS, "makespan_s"),
        measure=lambda sensors, seed: _compare(generate("relay", int(sensors), seed), _PLANE_ALGORITHMS),
    ),
)
