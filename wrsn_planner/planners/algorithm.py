"""What an algorithm declares, and what it is handed when it runs."""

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
_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Param:
    """A parameter of an algorithm. `kind` is float, int, bool or str. A `default` of None means "chosen for you"."""

    name: str
    kind: type
    default: float | int | bool | str | None
    help: str
    above: float | None = None
    least: float | None = None
    most: float = 1e18
    choices: tuple[str, ...] = ()

    def parse(self, value: object) -> float | int | bool | str | None:
        """Check `value`, which may be the text of a command line."""
        if value is None and self.default is None:
            return None
        if self.kind is bool:
            return _TRUTH[choice(self.name, str(value).lower(), _TRUTH)]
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
    """One run of an algorithm: its checked `params`, its seed and its clock.

    `starts` gives each charger's position and battery, in the order of `Scenario.charger_names`; with none, all are
    full and at the depot. `warm_start` is an earlier plan that a search may begin from. `effort`, if given, is a
    fixed amount of search of which 1 takes about a second; the clock should then only cap the run, not steer it.
    A search calls `on_progress` with the objective's value whenever it finds a better plan.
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
        """Random numbers that follow from `seed`."""
        return np.random.default_rng(self.seed)

    @property
    def start(self) -> Start | None:
        """The first charger's start."""
        return self.starts[0] if self.starts else None

    def first_position(self, scenario: Scenario) -> Point:
        """Where the first charger stands at time 0."""
        return self.start.position if self.start else scenario.depot

    def remaining_s(self) -> float:
        """Seconds left, which is zero once the job is cancelled."""
        return 0.0 if self.cancel.is_set() else max(0.0, self.began + self.time_limit_s - time.monotonic())

    def expired(self) -> bool:
        """Whether a search should stop and return the best plan that it holds."""
        return self.remaining_s() <= 0

    def tour(self, scenario: Scenario, points: Floats) -> Indices:
        """A short order of `points` from the charger's start to the depot. Only the time limit can vary it."""
        from ..geometry.tours import shortest_order

        return shortest_order(points, self.first_position(scenario), scenario.depot, tour_kicks(self), self.expired)

    def single_route(self, points: ArrayLike, dwells_s: ArrayLike, **details: float | int | str) -> Plan:
        """The plan in which one charger visits `points` in the order given."""
        pairs = zip(np.reshape(points, (-1, 2)).tolist(), np.ravel(dwells_s).tolist(), strict=True)
        stops = tuple(Stop(x, y, dwell) for (x, y), dwell in pairs)
        return Plan(routes=(Route("c1", stops, self.start),), details=details)


def tour_kicks(job: Job) -> float:
    """How hard to search for a tour, in kicks a point. The clock has no say, so that results can be cited."""
    from ..geometry.tours import KICKS_A_POINT

    return KICKS_A_POINT * (job.effort or 1.0)


def needs_radio(scenario: Scenario) -> str | None:
    """What a scenario lacks for an algorithm that charges at a distance."""
    return "a radio charging model (friis, polynomial or table), not contact" if scenario.by_contact else None


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    """A planner, as the registry lists it.

    `run(scenario, job)` returns a Plan or raises InfeasibleError. It may be given as "module:function", which is
    imported on first use. Its scenario has at least one sensor, and every demand is above zero.
    `lacks(scenario)` says what is missing, as the end of the sentence "NAME needs ...", or returns None.
    Unless `knows_limits` is set, `run` sees the power of a spinning robot, and its plan is then repaired for
    obstacles, stand-off, battery and the site's physics. An `anytime` algorithm gives a good plan however short the
    time limit, so live replanning gives it a short one.
    """

    name: str
    summary: str
    run: Callable[[Scenario, Job], Plan] | str
    params: Sequence[Param] = ()
    lacks: Callable[[Scenario], str | None] = needs_radio
    knows_limits: bool = False
    anytime: bool = False

    def settle(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Every parameter's value: the `given` ones checked, the rest at their defaults."""
        return settle_params(self.name, self.params, given)

    def load(self) -> Callable[[Scenario, Job], Plan]:
        """`run` as a function."""
        return pkgutil.resolve_name(self.run) if isinstance(self.run, str) else self.run


def settle_params(owner: str, params: Sequence[Param], given: Mapping[str, object]) -> dict[str, Any]:
    """The `given` values checked, and the other parameters at their defaults."""
    known = {param.name: param for param in params}
    for key in given:
        if key not in known:
            raise InputError(f"{owner} has no parameter {key!r}; {suggestion(key, known)}")
    return {key: param.parse(given[key]) if key in given else param.default for key, param in known.items()}


def split_params(texts: Iterable[str]) -> dict[str, str]:
    """KEY=VALUE texts as a mapping."""
    pairs = [text.partition("=") for text in texts]
    for key, sign, _ in pairs:
        if not sign:
            raise InputError(f"parameter {key!r}: expected KEY=VALUE")
    return {key: value for key, _, value in pairs}
