"""What an algorithm declares, and what it is handed when it runs.

The stand-off is the least distance from any sensor at which a robot may transmit. A robot with a beam and no heading to
aim at spins on the spot. A kick is one random change to a tour, from which the local search starts again.
"""

import pkgutil
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.checks import Floats, Indices, Point, choice, number, whole
from ..model.errors import InputError, suggestion
from ..model.plan import Plan, Route, Start, Stop
from ..model.scenario import Scenario

DEFAULT_TIME_LIMIT_S = 5.0
CUT_SHORT = "the time limit cut the effort short, so the same seed may give another plan"
_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Param:
    """A parameter of an algorithm or a policy.

    Args:
        name: The key under which it is given, as in `--param NAME=VALUE`.
        kind: The type of its value: float, int, bool or str.
        default: Its value when none is given. None means that the algorithm chooses one.
        help: One line that says what it does, with its unit.
        above: A number must be greater than this. None sets no such limit.
        least: A number must be at least this. None sets no such limit.
        most: A number must be at most this.
        choices: The values that a str may have. With none, any text will do.
    """

    name: str
    kind: type
    default: float | int | bool | str | None
    help: str
    above: float | None = None
    least: float | None = None
    most: float = 1e18
    choices: tuple[str, ...] = ()

    def parse(self, value: object) -> float | int | bool | str | None:
        """Check a value, and convert it to this parameter's kind.

        Args:
            value: The value, or its text from a command line. None is allowed only if it is the default.

        Returns:
            The value as a `kind`, or None.

        Raises:
            InputError: The value is of another kind, out of range, or not one of the choices.
        """
        if value is None and self.default is None:
            return None
        if self.kind is bool:
            word = choice(self.name, str(value).lower(), _BOOLEANS)
            return _BOOLEANS[word]
        if self.kind is str:
            return choice(self.name, value, self.choices) if self.choices else str(value)
        if isinstance(value, str):
            try:
                value = float(value)
            except ValueError:
                raise InputError(f"{self.name}: expected a number, got {value!r}") from None
        checked = number(self.name, value, above=self.above, least=self.least, most=self.most)
        return whole(self.name, checked) if self.kind is int else checked


@dataclass(frozen=True, kw_only=True)
class Job:
    """One run of an algorithm: its parameters, its seed and its clock. `solve` makes it.

    Args:
        params: The value of each of the algorithm's parameters, already checked.
        seed: The seed of `rng`.
        time_limit_s: The seconds that the run may take, counted from `began`.
        effort: A fixed amount of search, of which 1 takes about a second. If it is given, the clock should only cap
            the run, and not steer it.
        starts: Each charger's position and battery, in the order of `Scenario.charger_names`. With none, all are
            full and at the depot.
        warm_start: An earlier plan that a search may begin from.
        cancel: An event that another thread sets to end the search early.
        on_progress: What a search calls with the objective's value whenever it finds a better plan.
        began: When the run began, in the seconds of `time.monotonic`.
    """

    params: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    time_limit_s: float = DEFAULT_TIME_LIMIT_S
    effort: float | None = None
    starts: tuple[Start, ...] = ()
    warm_start: Plan | None = None
    cancel: threading.Event = field(default_factory=threading.Event)
    on_progress: Callable[[float], None] | None = None
    began: float = field(default_factory=time.monotonic)

    @cached_property
    def rng(self) -> np.random.Generator:
        """The run's generator of random numbers, seeded with `seed`."""
        return np.random.default_rng(self.seed)

    @property
    def start(self) -> Start | None:
        """The first charger's start, or None if it is full and at the depot."""
        return self.starts[0] if self.starts else None

    def first_position(self, scenario: Scenario) -> Point:
        """Find where the first charger stands at time 0.

        Args:
            scenario: The scenario that is being planned.

        Returns:
            The position of its start, or else the depot, as (x, y) in metres.
        """
        return self.start.position if self.start else scenario.depot

    def remaining_s(self) -> float:
        """Read the clock.

        Returns:
            The seconds until the time limit: zero once it has passed, or the job is cancelled.
        """
        if self.cancel.is_set():
            return 0.0
        return max(0.0, self.began + self.time_limit_s - time.monotonic())

    def expired(self) -> bool:
        """Tell whether a search should stop, and return the best plan that it holds.

        Returns:
            True once the time limit has passed, or the job is cancelled.
        """
        return self.remaining_s() <= 0

    def tour(self, scenario: Scenario, points: Floats) -> Indices:
        """Find a short way through points, from the first charger's start to the depot.

        The same points and effort give the same order, unless the time limit cuts the search short.

        Args:
            scenario: The scenario that is being planned.
            points: The places to visit, as rows of (x, y) in metres.

        Returns:
            The indices of `points`, in the order of the visits.
        """
        from ..geometry.tours import shortest_order

        return shortest_order(points, self.first_position(scenario), scenario.depot, tour_kicks(self), self.expired)

    def single_route(self, points: ArrayLike, dwells_s: ArrayLike, **details: float | int | str) -> Plan:
        """Make the plan in which one charger visits points in the order given.

        Args:
            points: The stops, as rows of (x, y) in metres.
            dwells_s: The seconds for which the charger transmits at each stop.
            **details: Figures to keep in the plan's `details`. With one named `order`, the repair for obstacles
                keeps the order of the stops.

        Returns:
            A plan with one route, which begins at the first charger's start.
        """
        positions = np.reshape(points, (-1, 2)).tolist()
        seconds = np.ravel(dwells_s).tolist()
        stops = tuple(Stop(x, y, dwell_s) for (x, y), dwell_s in zip(positions, seconds, strict=True))
        return Plan(routes=(Route("c1", stops, self.start),), details=details)


def tour_kicks(job: Job) -> float:
    """Return how hard to search for a tour, in kicks a point. The clock has no say, so that results can be cited."""
    from ..geometry.tours import KICKS_A_POINT

    return KICKS_A_POINT * (job.effort or 1.0)


def needs_radio(scenario: Scenario) -> str | None:
    """Return what a scenario lacks for an algorithm that charges at a distance, or None if it lacks nothing."""
    return "a radio charging model (friis, polynomial or table), not contact" if scenario.by_contact else None


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    """A planner, as the registry lists it and `solve` runs it.

    Args:
        name: The name by which users choose it.
        summary: One line that says what it does.
        run: The function `run(scenario, job)`, which returns a Plan or raises InfeasibleError. It may be given as
            "module:function", which is imported on first use. Its scenario has at least one sensor, and every demand
            is above zero.
        params: The parameters that it takes.
        lacks: The function `lacks(scenario)`, which says what the scenario is missing, as the end of the sentence
            "NAME needs ...", or returns None. By default a radio charging model is needed.
        knows_limits: Whether `run` itself heeds obstacles, stand-off, battery and the site's physics. If not, it sees
            the power of a spinning robot, and its plan is then repaired for them.
        anytime: Whether it gives a good plan however short the time limit. Live replanning then gives it a short one.
    """

    name: str
    summary: str
    run: Callable[[Scenario, Job], Plan] | str
    params: Sequence[Param] = ()
    lacks: Callable[[Scenario], str | None] = needs_radio
    knows_limits: bool = False
    anytime: bool = False

    def settle(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Check the given parameters, and fill in the defaults of the others.

        Args:
            given: Values, or their texts, by the parameter's name.

        Returns:
            The value of every parameter, by name.

        Raises:
            InputError: A name is unknown, or a value is not allowed.
        """
        return settle_params(self.name, self.params, given)

    def load(self) -> Callable[[Scenario, Job], Plan]:
        """Import `run`, if it was given as text.

        Returns:
            The function that plans.
        """
        return pkgutil.resolve_name(self.run) if isinstance(self.run, str) else self.run


def settle_params(owner: str, params: Sequence[Param], given: Mapping[str, object]) -> dict[str, Any]:
    """Return the `given` values checked, and the other parameters at their defaults. Errors name the `owner`."""
    known = {param.name: param for param in params}
    for key in given:
        if key not in known:
            raise InputError(f"{owner} has no parameter {key!r}; {suggestion(key, known)}")
    return {key: param.parse(given[key]) if key in given else param.default for key, param in known.items()}


def split_params(texts: Iterable[str]) -> dict[str, str]:
    """Turn texts of the form KEY=VALUE into a mapping."""
    values = {}
    for text in texts:
        key, equals_sign, value = text.partition("=")
        if not equals_sign:
            raise InputError(f"parameter {key!r}: expected KEY=VALUE")
        values[key] = value
    return values
