"""What a policy is told, and what it answers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..model.checks import Floats, Point
from ..model.errors import InputError
from ..model.plan import Start, Stop
from ..model.scenario import Scenario
from ..planners.algorithm import Param, settle_params
from ..planners.legs import Legs
from ..planners.places import Places
from ..planners.refills import with_refills


@dataclass(frozen=True)
class ChargerState:
    """Where a charger is, what its battery holds, and the time at which it will next be free."""

    name: str
    x: float
    y: float
    battery_j: float = math.inf
    free_at_s: float = 0.0

    @property
    def position(self) -> Point:
        """(x, y)."""
        return self.x, self.y


@dataclass(frozen=True, kw_only=True, eq=False)
class Situation:
    """The network at `now_s`, when `charger` has nothing to do. The arrays follow `scenario.sensors`.

    An empty sensor's `drain_w` is what it would spend if it revived. `promised_j` is what the `others` are about to
    deliver. Whatever a policy adds to `notes` is told to the user.
    """

    scenario: Scenario
    now_s: float
    level_j: Floats
    drain_w: Floats
    promised_j: Floats
    charger: ChargerState
    others: tuple[ChargerState, ...] = ()
    notes: list[str] = field(default_factory=list)

    @property
    def capacity_j(self) -> Floats:
        """Each sensor's capacity, which is 0 for one with no store."""
        return self.scenario.capacity_j

    @property
    def threshold_j(self) -> Floats:
        """The level under which no sensor should fall."""
        return self.capacity_j * (self.scenario.perpetual.threshold if self.scenario.perpetual else 0.0)

    @property
    def end_s(self) -> float:
        """When the study or the mission ends, which may be never."""
        return (self.scenario.perpetual and self.scenario.perpetual.duration_s) or math.inf

    def seconds_until(self, level_j: Floats) -> Floats:
        """How long each sensor takes to fall to its entry of `level_j`, counting what it has been promised."""
        above_j = self.level_j + self.promised_j - level_j
        return np.divide(above_j, self.drain_w, out=np.full(len(above_j), math.inf), where=self.drain_w > 0)

    def wait(self, until_s: float = math.inf) -> list[Stop]:
        """The answer that keeps the charger where it is. It is asked again then, or if the drains change."""
        return [Stop(*self.charger.position, leave_s=min(max(until_s, self.now_s), self.end_s, 1e15))]


Decide = Callable[[Situation], Sequence[Stop]]


@dataclass(frozen=True, kw_only=True)
class Policy:
    """A rule for keeping a network alive, as the registry lists it.

    `start(scenario, params, seed)` returns a function that is called with a Situation whenever a charger is free, and
    returns that charger's next stops. A stop's `leave_s` is a time on the Situation's clock. Ways round obstacles and
    returns to refill are put in afterwards. On a robot `start` is called anew after a restart or a change of sensors.
    """

    name: str
    summary: str
    start: Callable[[Scenario, Mapping[str, Any], int], Decide]
    params: Sequence[Param] = ()

    def settle(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Every parameter's value: the `given` ones checked, the rest at their defaults."""
        return settle_params(self.name, self.params, given)

    @classmethod
    def from_agent(cls, name: str, act: Callable[[Any], Any]) -> "Policy":
        """The policy of an agent that was trained in `make_env`. `act` maps an observation to an action."""
        from .agent import Agent

        return cls(name=name, summary="A trained agent", start=lambda scenario, *_: Agent(scenario, act))


def drivable(situation: Situation, stops: Sequence[Stop], places: Places) -> list[Stop]:
    """A policy's answer on allowed ground, with the returns to the depot that the battery calls for."""
    if not isinstance(stops, list | tuple) or not all(isinstance(stop, Stop) for stop in stops):
        raise InputError(f"a policy must return a list of Stop, and returned {stops!r:.80}")
    scenario, charger, stops = situation.scenario, situation.charger, list(stops)
    if stops and (scenario.obstacles or scenario.vehicle.standoff_m):
        space, wanted = places.legs.space, np.array([stop.position for stop in stops])
        spots, passed = places.onto_ground(wanted).tolist(), (space.snap(wanted) if space else wanted).tolist()
        for k, stop in enumerate(stops):
            x, y = spots[k] if stop.dwell_s else passed[k]
            stops[k] = replace(stop, x=x, y=y)
    if len(stops) == 1 and not stops[0].dwell_s and stops[0].position in (charger.position, scenario.depot):
        return stops
    return with_refills(scenario, places.legs, stops, start_of(charger, scenario, places.legs), share=False)


def start_of(charger: ChargerState, scenario: Scenario, legs: Legs) -> Start:
    """A charger that has eaten into its last joules must still be sent home."""
    if math.isinf(charger.battery_j):
        return Start(*charger.position)
    return Start(*charger.position, max(charger.battery_j, legs.energy_j(charger.position, scenario.depot)))
