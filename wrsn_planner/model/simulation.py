"""The ways in which the simulated world differs from what the planner is told."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .charging import MAX_WALL_DB_PER_M
from .checks import checked_items, items, label, number, store, store_numbers, whole
from .errors import InputError
from .mishaps import Mishap, check_events
from .sensor import Sensor


@dataclass(frozen=True)
class Arrival:
    """A request for energy that arrives during a simulated mission.

    Args:
        at_s: When the request is published, in seconds into the mission.
        sensor: The sensor that asks, with its demand.

    Raises:
        InputError: If `at_s` is negative or not a finite number.
    """

    at_s: float
    sensor: Sensor

    def __post_init__(self) -> None:
        store_numbers(self, "at_s", least=0)


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The ways in which the simulated world differs from the model. No planner reads them.

    Args:
        seed: The seed of the simulator's random draws.
        power_scale: The true received power over the modelled one.
        parking_error_m: The base ends up to this many metres from each goal, and odometry does not show it.
        report_loss: The share of the sensors' reports that is lost, from 0 to 1.
        arrivals: The requests that arrive during the mission.
        speed_scale: By a charger's name, its true top speed over the modelled one, from 0 to 1.
        silent: The ids of the sensors that never report.
        wall_db_per_m: The true loss in obstacles, in decibels a metre, or None if it is as modelled.
        drain_scale: The sensors' true drain over the modelled one.
        events: The mishaps that befall the mission.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    seed: int = 0
    power_scale: float = 1.0
    parking_error_m: float = 0.0
    report_loss: float = 0.0
    arrivals: tuple[Arrival, ...] = ()
    speed_scale: Mapping[str, float] = field(default_factory=dict, hash=False)
    silent: tuple[str, ...] = ()
    wall_db_per_m: float | None = None
    drain_scale: float = 1.0
    events: tuple[Mishap, ...] = ()

    def __post_init__(self) -> None:
        store_numbers(self, "power_scale", "parking_error_m", "drain_scale", least=0)
        store_numbers(self, "report_loss", least=0, most=1)
        store_numbers(self, "wall_db_per_m", optional=True, least=0, most=MAX_WALL_DB_PER_M)
        if not isinstance(self.speed_scale, Mapping):
            raise InputError("speed_scale: expected charger names with a factor each, such as {c2: 0.8}")
        store(self, seed=whole("seed", self.seed, least=0))
        store(self, arrivals=items("arrivals", self.arrivals))
        speed_scale = {
            str(charger): number(f"speed_scale.{charger}", factor, least=0, most=1)
            for charger, factor in self.speed_scale.items()
        }
        store(self, speed_scale=speed_scale)
        store(self, silent=checked_items("silent", self.silent, label))
        store(self, events=items("events", self.events))
        check_events(self.events)
