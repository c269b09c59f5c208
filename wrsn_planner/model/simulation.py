"""The ways in which the simulated world differs from what the planner is told."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .boards import Boards
from .charging import MAX_WALL_DB_PER_M
from .checks import checked_items, items, label, number, store, store_numbers, whole
from .errors import InputError
from .mishaps import Mishap, check_events
from .sensor import Sensor

_MOST_ANTENNAS_DB = 30.0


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
        echoes: The share of the power that arrives by reflection, from 0 to 1. It makes the power rise and fall over a
            fraction of a wavelength.
        antennas_db: The standard deviation of the sensors' own gains, in decibels.
        survey_m: Each sensor lies up to so many metres from where the scenario has it.
        boards: The boards' true figures, or None if they are as the scenario's `boards` says.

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
    echoes: float = 0.0
    antennas_db: float = 0.0
    survey_m: float = 0.0
    boards: Boards | None = None

    def __post_init__(self) -> None:
        store_numbers(self, "power_scale", "parking_error_m", "drain_scale", "survey_m", least=0)
        store_numbers(self, "report_loss", "echoes", least=0, most=1)
        store_numbers(self, "antennas_db", least=0, most=_MOST_ANTENNAS_DB)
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
