"""`wrsn.lifetime` and `wrsn.make_env`: how a policy keeps a draining network alive."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..model.checks import Floats, whole
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.replay import replay
from ..model.scenario import Scenario
from ..policies.policy import Policy
from ..policies.registry import DEFAULT_POLICY, find_policy
from .event_simulation import Run

_LEAST_START = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class LifetimeResult:
    """How one policy did.

    Levels are shares of capacity. `dead` counts the sensors that ever ran dry. `dead_s` and `under_threshold_s` are
    summed over sensors. `covered` is the mean share of the targets, or else of the sensors, whose data reached the
    sink. A latency runs from a sensor's falling to the baselines' request level until it gains. `levels` has rows of
    the time, the lowest level, the mean level and the share covered.
    """

    policy: str
    seed: int
    first_death_s: float | None
    dead: int
    dead_s: float
    under_threshold_s: float
    lowest_level: float
    covered: float
    least_covered: float
    energy_j: float
    length_m: float
    charge_time_s: float
    stops: int
    mean_latency_s: float | None
    longest_latency_s: float | None
    notes: tuple[str, ...]
    plan: Plan = field(repr=False)
    levels: Floats = field(repr=False)


def lifetime(
    scenario: Scenario,
    policy: str | Policy = DEFAULT_POLICY,
    *,
    params: Mapping[str, object] | None = None,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
) -> LifetimeResult:
    """Run a policy for the scenario's `perpetual.duration_s`. `on_progress` is called with the share that is done.

    With a `seed` above 0, each sensor that gives no `level_j` starts at a random level from half full to full.
    """
    chosen = find_policy(policy) if isinstance(policy, str) else policy
    run = Run(with_random_levels(scenario, whole("seed", seed, least=0)), seed)
    decide = chosen.start(scenario, chosen.settle(params or {}), seed)
    while situation := run.ask():
        run.answer(situation, decide(situation))
        if on_progress:
            on_progress(run.now_s / run.end_s)
    plan, vitals, latencies_s = replace(run.plan(), algorithm=chosen.name), run.vitals, run.vitals.latencies_s
    # The replay's harvest would only repeat the run's, which is slow for a long plan.
    metrics = replace(
        replay(replace(scenario, sensors=(), perpetual=None), plan).metrics, utility=float(len(scenario.xy))
    )
    return LifetimeResult(
        policy=chosen.name,
        seed=seed,
        first_death_s=vitals.first_death_s,
        dead=int(np.count_nonzero(run.stores.lowest <= 0)),
        dead_s=float(vitals.dead_s),
        under_threshold_s=vitals.under_s,
        lowest_level=float(run.stores.lowest.min()),
        covered=vitals.covered_s / run.end_s,
        least_covered=vitals.least_covered,
        energy_j=metrics.energy_j,
        length_m=metrics.length_m,
        charge_time_s=metrics.charge_time_s,
        stops=metrics.stops,
        mean_latency_s=float(np.mean(latencies_s)) if latencies_s else None,
        longest_latency_s=max(latencies_s, default=None),
        notes=tuple(run.notes),
        plan=replace(plan, metrics=metrics),
        levels=np.array(vitals.samples),
    )


def with_random_levels(scenario: Scenario, seed: int) -> Scenario:
    """As `lifetime` describes."""
    if not seed:
        return scenario
    shares = np.random.default_rng(seed).uniform(_LEAST_START, 1, len(scenario.sensors)).tolist()
    sensors = (
        replace(s, level_j=share * s.capacity_j) if s.level_j is None and s.capacity_j else s
        for s, share in zip(scenario.sensors, shares, strict=True)
    )
    return replace(scenario, sensors=tuple(sensors))


def make_env(scenario: Scenario) -> Any:
    """A Gymnasium environment of the same study, for training a policy. It needs the extra `wrsn_planner[gym]`."""
    try:
        from .gym_env import LifetimeEnv
    except ImportError as error:
        raise InputError(f"{error}; install it with: pip install 'wrsn_planner[gym]'") from None
    return LifetimeEnv(scenario)
