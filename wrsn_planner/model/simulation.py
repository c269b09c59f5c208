"""The ways in which the simulated world differs from what the planner is told."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .checks import items, label, number, store, store_numbers, whole
from .errors import InputError
from .mishaps import Mishap, check_events
from .sensor import Sensor


@dataclass(frozen=True)
class Arrival:
    """A request that is published `at_s` into the mission."""

    at_s: float
    sensor: Sensor

    def __post_init__(self) -> None:
        store_numbers(self, "at_s", least=0)


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """Faults of the simulated world. No planner reads them.

    `speed_scale` maps a charger's name to its true top speed over the modelled one; `silent` lists the sensors that
    never report. `wall_db_per_m` is the walls' true loss, and `drain_scale` the true drain over the modelled one.
    `events` are the mishaps that befall the mission.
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
        store_numbers(self, "wall_db_per_m", optional=True, least=0, most=1e6)
        if not isinstance(self.speed_scale, Mapping):
            raise InputError("speed_scale: expected charger names with a factor each, such as {c2: 0.8}")
        store(
            self,
            seed=whole("seed", self.seed, least=0),
            arrivals=items("arrivals", self.arrivals),
            speed_scale={str(k): number(f"speed_scale.{k}", v, least=0, most=1) for k, v in self.speed_scale.items()},
            silent=tuple(label(f"silent[{k}]", name) for k, name in enumerate(items("silent", self.silent))),
            events=items("events", self.events),
        )
        check_events(self.events)
