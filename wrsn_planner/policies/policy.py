"""What a policy is told, and what it answers.

A policy keeps a draining network alive by choosing a charger's next stops whenever it is free. It need not heed the
obstacles, the battery or the stand-off, which is the least distance from any sensor while transmitting: `drivable`
mends its answer.
"""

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
from .agent import AgentCodec, AgentInputs
from .constants import FOREVER_S


@dataclass(frozen=True)
class ChargerState:
    """A charger as it will be when it is next free.

    Args:
        name: The charger's name, as in a plan's routes.
        x: Its x coordinate, in metres.
        y: Its y coordinate, in metres.
        battery_j: The energy in its battery, in joules. Infinite if the vehicle has no limit.
        free_at_s: When it will have finished its stops, in seconds on the Situation's clock.
    """

    name: str
    x: float
    y: float
    battery_j: float = math.inf
    free_at_s: float = 0.0

    @property
    def position(self) -> Point:
        """The point (x, y), in metres."""
        return self.x, self.y


@dataclass(frozen=True, kw_only=True, eq=False)
class Situation:
    """The network at a moment when one charger has nothing to do. The arrays follow `scenario.sensors`.

    Args:
        scenario: The site, its sensors and its chargers.
        now_s: The time since the study or the mission began, in seconds.
        level_j: The energy that each sensor holds, in joules.
        drain_w: The power that each sensor spends, in watts. For an empty sensor, what it would spend if it revived.
        promised_j: The energy that the other chargers are about to deliver to each sensor, in joules.
        charger: The charger that is free, and whose next stops are wanted.
        others: The rest of the fleet.
        notes: Messages for the user. A policy may append to this list.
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
        """Each sensor's capacity in joules, which is 0 for one with no store."""
        return self.scenario.capacity_j

    @property
    def threshold_j(self) -> Floats:
        """The level under which each sensor should not fall, in joules."""
        return self.capacity_j * threshold_share(self.scenario)

    @property
    def end_s(self) -> float:
        """The time at which the study or the mission ends, in seconds. Infinite if it has no end."""
        perpetual = self.scenario.perpetual
        if perpetual and perpetual.duration_s:
            return perpetual.duration_s
        return math.inf

    def seconds_until(self, level_j: Floats) -> Floats:
        """Return how long each sensor takes to fall to a level, counting what it has been promised.

        Args:
            level_j: A level for each sensor, in joules.

        Returns:
            Seconds from now: negative for a sensor that is under its level, and infinite for one that does not drain.
        """
        above_j = self.level_j + self.promised_j - level_j
        return np.divide(above_j, self.drain_w, out=np.full(len(above_j), math.inf), where=self.drain_w > 0)

    def wait(self, until_s: float = math.inf) -> list[Stop]:
        """Return the answer that keeps the charger where it is.

        Args:
            until_s: When the policy is to be asked again, in seconds on the clock of `now_s`. It is asked sooner if
                the drains change.

        Returns:
            One stop with no dwell, for the policy to return.
        """
        leave_s = min(max(until_s, self.now_s), self.end_s, FOREVER_S)
        return [Stop(*self.charger.position, leave_s=leave_s)]


Decide = Callable[[Situation], Sequence[Stop]]
"""A policy that has been started: it returns the next stops of the charger that is free."""


@dataclass(frozen=True, kw_only=True)
class Policy:
    """A rule for keeping a draining network alive.

    Args:
        name: The name by which it is chosen, and which results show.
        summary: One line that says what it does.
        start: Called as `start(scenario, params, seed)`. It returns a function that is called with a Situation
            whenever a charger is free, and returns that charger's next stops. A stop's `leave_s` is a time on the
            Situation's clock. Ways round obstacles and returns to refill are put in afterwards. On a robot, `start` is
            called anew after a restart or a change of sensors.
        params: The parameters that a user may set.
    """

    name: str
    summary: str
    start: Callable[[Scenario, Mapping[str, Any], int], Decide]
    params: Sequence[Param] = ()

    def settle(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Check the given parameters, and fill in the defaults of the rest.

        Args:
            given: Values by parameter name.

        Returns:
            Every parameter's value by name, as `start` takes them.

        Raises:
            InputError: If a name is unknown, or a value is not allowed.
        """
        return settle_params(self.name, self.params, given)

    @classmethod
    def from_agent(cls, name: str, act: Callable[[Any], Any]) -> "Policy":
        """Make a policy of an agent that was trained in `make_env`.

        Args:
            name: The policy's name.
            act: A function from an observation to an action, both as `make_env` describes them.

        Returns:
            A policy with no parameters, which calls `act` whenever a charger is free.
        """

        def start(scenario: Scenario, params: Mapping[str, Any], seed: int) -> Decide:
            codec = AgentCodec(scenario)

            def decide(now: Situation) -> list[Stop]:
                inputs = agent_inputs(now)
                action = act(codec.observation(inputs))
                return codec.stops(inputs, action)

            return decide

        return cls(name=name, summary="A trained agent", start=start)


def threshold_share(scenario: Scenario) -> float:
    """Return the share of its capacity under which no sensor should fall."""
    return scenario.perpetual.threshold if scenario.perpetual else 0.0


def agent_inputs(now: Situation) -> AgentInputs:
    """Return the part of a situation that a learning agent goes by."""
    return AgentInputs(
        now_s=now.now_s,
        end_s=now.end_s,
        position=now.charger.position,
        battery_j=now.charger.battery_j,
        level_j=now.level_j + now.promised_j,
        drain_w=now.drain_w,
    )


def drivable(situation: Situation, stops: Sequence[Stop], places: Places) -> list[Stop]:
    """Return a policy's answer on allowed ground, with the returns to the depot that the battery calls for."""
    if not isinstance(stops, list | tuple) or not all(isinstance(stop, Stop) for stop in stops):
        raise InputError(f"a policy must return a list of Stop, and returned {stops!r:.80}")
    scenario = situation.scenario
    charger = situation.charger
    stops = list(stops)
    if stops and (scenario.obstacles or scenario.standoff_m):
        stops = _on_allowed_ground(stops, places)

    only_moves_or_waits = len(stops) == 1 and not stops[0].dwell_s
    if only_moves_or_waits and stops[0].position in (charger.position, scenario.depot):
        return stops
    return with_refills(scenario, places.legs, stops, _start_of(charger, scenario, places.legs), share=False)


def _on_allowed_ground(stops: list[Stop], places: Places) -> list[Stop]:
    """Move each stop clear of the obstacles, and each one that transmits out of the stand-off too."""
    space = places.legs.space
    wanted = np.array([stop.position for stop in stops])
    to_transmit = places.snap_ignoring_detours(wanted).tolist()
    to_pass = (space.snap(wanted) if space else wanted).tolist()
    moved = []
    for index, stop in enumerate(stops):
        x, y = to_transmit[index] if stop.dwell_s else to_pass[index]
        moved.append(replace(stop, x=x, y=y))
    return moved


def _start_of(charger: ChargerState, scenario: Scenario, legs: Legs) -> Start:
    if math.isinf(charger.battery_j):
        return Start(*charger.position)
    # A charger that has eaten into its last joules must still be sent home.
    home_j = legs.energy_j(charger.position, scenario.depot)
    return Start(*charger.position, max(charger.battery_j, home_j))
