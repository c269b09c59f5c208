"""Random fields in the settings of the papers' simulations."""

from dataclasses import dataclass

import numpy as np

from .charging import Charging, Contact, Friis, Polynomial
from .checks import choice, number, whole
from .scenario import MAX_SENSORS, Fleet, Scenario
from .sensor import Sensor
from .vehicle import Vehicle

_LINE_SPACING_M = 100.0
_DEADLINES_S = (300.0, 1800.0)


@dataclass(frozen=True)
class Setting:
    """A paper's hardware, and a square field of `side_m` or, with none, sensors along a line."""

    objective: str
    charging: Charging
    vehicle: Vehicle
    side_m: float | None
    demand_j: tuple[float, float]
    sensors: int
    fleet: Fleet = Fleet()


_CAR = Vehicle(speed_m_s=0.3, move_j_per_m=5.59)
_FAST_CAR = Vehicle(speed_m_s=1.0, move_j_per_m=5.59)
_PIONEER = Vehicle(speed_m_s=2.0, accel_m_s2=0.3, move_j_per_m=7.4, travel_w=0.29)
_TRUCK = Vehicle(speed_m_s=1.0, move_j_per_m=50.0, battery_j=2e6)
_RESONANT = Polynomial(coefficients=(1.0, -0.0377, -0.0958), range_m=2.7, transmit_w=5.0)
_PACKS = Fleet(charger_efficiency=0.3, pack_j=2e5)
_CELL_J = (10_800.0, 10_800.0)

SETTINGS = {
    "bundle": Setting("energy", Friis(alpha=0.54, beta=30, transmit_w=0.015), _CAR, 1000, (2, 2), 200),
    "delay": Setting("charge_time", Friis(alpha=36, beta=30, transmit_w=3), _CAR, 100, (2, 2), 100),
    "msr": Setting("energy", _RESONANT, _PIONEER, 25, (25, 50), 100),
    "msr-large": Setting("energy", _RESONANT, _PIONEER, 100, (25, 50), 1000),
    "deadline": Setting("utility", Friis(alpha=100, beta=10, range_m=6, transmit_w=3), _FAST_CAR, 50, (10, 100), 40),
    "line": Setting("chargers", Contact(efficiency=1.0), _TRUCK, None, _CELL_J, 400),
    "line-lossy": Setting("chargers", Contact(efficiency=0.015), _TRUCK, None, _CELL_J, 160, _PACKS),
    "relay": Setting("chargers", Contact(efficiency=0.05), _TRUCK, 10_000, _CELL_J, 160, _PACKS),
}


def generate(setting: str, sensors: int | None = None, seed: int = 1, side_m: float | None = None) -> Scenario:
    """A random scenario in a named setting. `side_m` resizes the field, or sets the length of a line."""
    chosen = SETTINGS[choice("setting", setting, SETTINGS)]
    count = chosen.sensors if sensors is None else whole("sensors", sensors, least=1, most=MAX_SENSORS)
    side = chosen.side_m if side_m is None else number("side", side_m, above=0)
    rng = np.random.default_rng(whole("seed", seed, least=0))
    if chosen.side_m is None:
        xy = np.column_stack([(side / count if side else _LINE_SPACING_M) * np.arange(1, count + 1), np.zeros(count)])
    else:
        xy = rng.uniform(0, side or chosen.side_m, (count, 2))
    demands = rng.uniform(*chosen.demand_j, count).round(3).tolist()
    deadlines = rng.uniform(*_DEADLINES_S, count).round(1).tolist() if chosen.objective == "utility" else [None] * count
    rows = zip(xy.round(3).tolist(), demands, deadlines, strict=True)
    return Scenario(
        objective=chosen.objective,
        charging=chosen.charging,
        vehicle=chosen.vehicle,
        fleet=chosen.fleet,
        sensors=tuple(Sensor(f"s{k + 1}", x, y, demand, deadline) for k, ((x, y), demand, deadline) in enumerate(rows)),
    )
