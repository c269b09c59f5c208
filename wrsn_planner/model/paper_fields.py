"""Random fields in the settings of the papers' simulations.

docs/papers/ describes each paper. "line", "line-lossy" and "relay" belong to the one on collaborative charging, whose
chargers pass energy by contact and may exchange battery packs. The other settings bear their paper's short name.
"""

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
    """A paper's hardware, and the kind of field in which it was simulated.

    Attributes:
        objective: What the paper optimises.
        charging: Its charging law.
        vehicle: Its vehicle.
        side_m: The side of the square field, or None for sensors at even steps along a line.
        demand_j: The least and the greatest demand of a sensor.
        sensors: The number of sensors, unless another is asked for.
        fleet: Its fleet.
    """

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
    "bundle": Setting(
        objective="energy",
        charging=Friis(alpha=0.54, beta=30, transmit_w=0.015),
        vehicle=_CAR,
        side_m=1000,
        demand_j=(2, 2),
        sensors=200,
    ),
    "delay": Setting(
        objective="charge_time",
        charging=Friis(alpha=36, beta=30, transmit_w=3),
        vehicle=_CAR,
        side_m=100,
        demand_j=(2, 2),
        sensors=100,
    ),
    "msr": Setting(
        objective="energy",
        charging=_RESONANT,
        vehicle=_PIONEER,
        side_m=25,
        demand_j=(25, 50),
        sensors=100,
    ),
    "msr-large": Setting(
        objective="energy",
        charging=_RESONANT,
        vehicle=_PIONEER,
        side_m=100,
        demand_j=(25, 50),
        sensors=1000,
    ),
    "deadline": Setting(
        objective="utility",
        charging=Friis(alpha=100, beta=10, range_m=6, transmit_w=3),
        vehicle=_FAST_CAR,
        side_m=50,
        demand_j=(10, 100),
        sensors=40,
    ),
    "line": Setting(
        objective="chargers",
        charging=Contact(efficiency=1.0),
        vehicle=_TRUCK,
        side_m=None,
        demand_j=_CELL_J,
        sensors=400,
    ),
    "line-lossy": Setting(
        objective="chargers",
        charging=Contact(efficiency=0.015),
        vehicle=_TRUCK,
        side_m=None,
        demand_j=_CELL_J,
        sensors=160,
        fleet=_PACKS,
    ),
    "relay": Setting(
        objective="chargers",
        charging=Contact(efficiency=0.05),
        vehicle=_TRUCK,
        side_m=10_000,
        demand_j=_CELL_J,
        sensors=160,
        fleet=_PACKS,
    ),
}


def generate(setting: str, sensors: int | None = None, seed: int = 1, side_m: float | None = None) -> Scenario:
    """Return a random scenario in one of the `SETTINGS`. `side_m` resizes the field, or sets the length of a line."""
    chosen = SETTINGS[choice("setting", setting, SETTINGS)]
    count = chosen.sensors if sensors is None else whole("sensors", sensors, least=1, most=MAX_SENSORS)
    if side_m is not None:
        side_m = number("side", side_m, above=0)
    rng = np.random.default_rng(whole("seed", seed, least=0))

    if chosen.side_m is None:
        spacing_m = side_m / count if side_m else _LINE_SPACING_M
        xy = np.column_stack([spacing_m * np.arange(1, count + 1), np.zeros(count)])
    else:
        xy = rng.uniform(0, side_m or chosen.side_m, (count, 2))
    positions = xy.round(3).tolist()
    demands_j = rng.uniform(*chosen.demand_j, count).round(3).tolist()
    deadlines_s = [None] * count
    if chosen.objective == "utility":
        deadlines_s = rng.uniform(*_DEADLINES_S, count).round(1).tolist()

    return Scenario(
        objective=chosen.objective,
        charging=chosen.charging,
        vehicle=chosen.vehicle,
        fleet=chosen.fleet,
        sensors=tuple(Sensor(f"s{k + 1}", x, y, demands_j[k], deadlines_s[k]) for k, (x, y) in enumerate(positions)),
    )
