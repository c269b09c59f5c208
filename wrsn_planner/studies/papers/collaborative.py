"""Collaborative charging, Sections 4, 5 and 7."""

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

_PLOTTED = ("chargers", "effectiveness", "unit_cost", "coverage")
_LOSSLESS, _LOSSY = ("psb", "push-wait"), ("dbp-psb", "push-wait")
_PLANE = ("c-dbp-psb", "h-dbp-psb", "h-cluster", "joint")


def worked_example(sensors: int, lossy: bool = False) -> Scenario:
    """The example of Fig. 3 and 4: B = 80, b = 2, c = 3, with efficiencies of 0.25 and 0.5 if `lossy`."""
    return Scenario(
        objective="chargers",
        sensors=tuple(Sensor(f"s{k}", k, 0, 2) for k in range(1, sensors + 1)),
        charging=Contact(efficiency=0.25 if lossy else 1.0),
        vehicle=Vehicle(speed_m_s=1, move_j_per_m=3, battery_j=80),
        fleet=Fleet(charger_efficiency=0.5, pack_j=10) if lossy else Fleet(),
    )


def _covered(chargers: float, seed: int) -> dict[str, Figures]:
    found = {}
    for name, algorithm, lossy in (("psb", "psb", False), ("psb, lossy", "psb", True), ("dbp-psb", "dbp-psb", True)):
        sensors = 0
        while figures(worked_example(sensors + 1, lossy), algorithm)["chargers"] <= chargers:
            sensors += 1
        found[name] = {"sensors": float(sensors)}
    return found


def _each(scenario: Scenario, names: Sequence[str], prices: Prices | None = None) -> dict[str, Figures]:
    return {name: figures(scenario, name, prices=prices) for name in names}


def _changed(setting: str, block: str, **values: Any) -> Scenario:
    scenario = generate(setting)
    if block == "sensors":
        return replace(scenario, sensors=tuple(replace(sensor, **values) for sensor in scenario.sensors))
    return replace(scenario, **{block: replace(getattr(scenario, block), **values)})


def _varying(setting: str, figure: str, block: str, key: str, values: Sequence[float]) -> Sweep:
    names = _LOSSLESS if setting == "line" else _LOSSY

    def measure(value: float, seed: int) -> dict[str, Figures]:
        if block == "prices":
            return _each(generate(setting), names, Prices(**{key: value}))
        return _each(_changed(setting, block, **{key: value}), names)

    return Sweep(
        f"{setting}-{key.replace('_', '-')}", f"Fig. {figure}", key, values, _PLOTTED[:3], measure, random=False
    )


SWEEPS = (
    Sweep(
        "example",
        "Fig. 3 and 4: how many sensors so many chargers cover",
        "chargers",
        (1, 2, 3, 4),
        ("sensors",),
        _covered,
        random=False,
    ),
    Sweep(
        "line",
        "Fig. 8, 9a and 12a",
        "sensors",
        (100, 200, 300, 400),
        _PLOTTED,
        lambda n, seed: _each(generate("line", int(n)), _LOSSLESS),
        random=False,
    ),
    _varying("line", "9b", "vehicle", "battery_j", (1.5e6, 2e6, 2.5e6, 3e6)),
    _varying("line", "9c", "sensors", "demand_j", (5400, 10_800, 21_600)),
    _varying("line", "9d", "vehicle", "move_j_per_m", (30, 50, 70)),
    _varying("line", "9e", "prices", "cycles", (50, 100, 200)),
    _varying("line", "9f", "prices", "charger", (50, 100, 200)),
    Sweep(
        "line-lossy",
        "Fig. 10, 11a and 12b",
        "sensors",
        (20, 40, 80, 120, 160),
        _PLOTTED,
        lambda n, seed: _each(generate("line-lossy", int(n)), (*_LOSSY, "psb")),
        random=False,
    ),
    _varying("line-lossy", "11b", "charging", "efficiency", (0.015, 0.025, 0.05)),
    _varying("line-lossy", "11c", "fleet", "charger_efficiency", (0.3, 0.45, 0.6)),
    _varying("line-lossy", "11d", "fleet", "pack_j", (5e4, 1e5, 2e5, 2.5e5)),
    Sweep(
        "plane",
        "Fig. 13, 14a and 15",
        "sensors",
        (40, 80, 120, 160),
        (*_PLOTTED[:3], "makespan_s"),
        lambda n, seed: _each(generate("relay", int(n), seed), _PLANE),
    ),
)
