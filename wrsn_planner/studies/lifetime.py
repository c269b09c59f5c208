"""`wrsn.lifetime` and `wrsn.make_env`: how a policy keeps a draining network alive."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..model.checks import Floats, whole
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.replay import replay
from ..model.scenario import Perpetual, Scenario
from ..policies.policy import Policy
from ..policies.registry import DEFAULT_POLICY, find_policy
from .event_simulation import LifetimeRun, with_random_levels

DAY_S = 86_400
USUAL_DAYS = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class LifetimeResult:
    """How well one policy kept a network alive, and at what cost.

    Attributes:
        policy: The policy's name.
        seed: The seed of the run.
        first_death_s: When a sensor first ran dry, in seconds, or None if none did.
        dead: How many sensors ever ran dry.
        dead_s: The time spent empty, in seconds, summed over the sensors.
        under_threshold_s: The time spent under the threshold, in seconds, summed over the sensors.
        lowest_level: The lowest level that any sensor had, as a share of its capacity.
        covered: The share of the targets, or else of the sensors, whose data reached the sink, as a mean over time.
        least_covered: That share at its lowest.
        energy_j: All that the chargers spent, in joules.
        length_m: The distance that they drove, in metres.
        charge_time_s: The time for which they transmitted, in seconds.
        stops: How many times they stopped to transmit.
        mean_latency_s: The mean time, in seconds, from a sensor's falling to the level at which it would ask under
            the `fcfs` policy until it began to gain. None if no sensor was served after falling so low.
        longest_latency_s: The longest such time, in seconds, or None.
        notes: What the policy had to tell the user, such as that the load is too high.
        plan: All that the chargers did, as one plan.
        levels: Samples at even steps, one a row: the time in seconds, the lowest level since the sample before, the
            mean level, and the share covered. Levels are shares of capacity.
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


_NOT_FIGURES = ("policy", "seed", "notes", "plan", "levels")
LIFETIME_FIGURES = tuple(field.name for field in fields(LifetimeResult) if field.name not in _NOT_FIGURES)
"""The fields of a result that are measured numbers."""


def with_duration(scenario: Scenario) -> Scenario:
    """Return the scenario with the usual length of a study, unless it has a `perpetual.duration_s`."""
    perpetual = scenario.perpetual or Perpetual()
    return replace(scenario, perpetual=replace(perpetual, duration_s=perpetual.duration_s or USUAL_DAYS * DAY_S))


def lifetime(
    scenario: Scenario,
    policy: str | Policy = DEFAULT_POLICY,
    *,
    params: Mapping[str, object] | None = None,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
) -> LifetimeResult:
    """Run a policy on a draining network, from event to event, for the scenario's `perpetual.duration_s`.

    Args:
        scenario: The network. It needs a radio, a duration, a capacity for every sensor, and something that drains.
        policy: A Policy, the name of one, or `module:attribute`.
        params: Values for the policy's parameters, by name.
        seed: Seeds the policy and the simulation. With a seed above 0, each sensor that gives no `level_j` starts at
            a random level from half full to full.
        on_progress: Called after each decision with the share of the duration that has passed.

    Returns:
        How the sensors fared, and what the chargers did and spent.

    Raises:
        InputError: If the scenario cannot be studied; if the policy, a parameter or the seed is wrong; or if the
            policy returns anything but a list of Stop.
        InfeasibleError: If the policy asks for a stop that the battery does not allow.
    """
    chosen = find_policy(policy) if isinstance(policy, str) else policy
    run = LifetimeRun(with_random_levels(scenario, whole("seed", seed, least=0)), seed)
    decide = chosen.start(scenario, chosen.settle(params or {}), seed)
    while situation := run.ask():
        run.answer(situation, decide(situation))
        if on_progress:
            on_progress(run.now_s / run.end_s)
    return _result(run, chosen.name, seed)


def _result(run: LifetimeRun, policy: str, seed: int) -> LifetimeResult:
    plan = replace(run.plan(), algorithm=policy)
    # With sensors, the replay would work out their harvest again, which is slow for a long plan.
    without_sensors = replace(run.scenario, sensors=(), perpetual=None)
    metrics = replace(replay(without_sensors, plan).metrics, utility=float(len(run.scenario.sensors)))
    health = run.health
    latencies_s = health.latencies_s
    return LifetimeResult(
        policy=policy,
        seed=seed,
        first_death_s=health.first_death_s,
        dead=int(np.count_nonzero(run.stores.lowest <= 0)),
        dead_s=float(health.dead_s),
        under_threshold_s=health.under_s,
        lowest_level=float(run.stores.lowest.min()),
        covered=health.covered_s / run.end_s,
        least_covered=health.least_covered,
        energy_j=metrics.energy_j,
        length_m=metrics.length_m,
        charge_time_s=metrics.charge_time_s,
        stops=metrics.stops,
        mean_latency_s=float(np.mean(latencies_s)) if latencies_s else None,
        longest_latency_s=max(latencies_s, default=None),
        notes=tuple(run.notes),
        plan=replace(plan, metrics=metrics),
        levels=np.array(health.samples),
    )


def make_env(scenario: Scenario) -> Any:
    """Return a lifetime study as a Gymnasium environment, for training a policy.

    A step is one decision for one charger, and each episode starts from other levels. With n sensors, an observation
    is 3n + 2 numbers from 0 to 1: the sensors' levels, their drains, their distances, the charger's battery, and the
    time. Action k fills sensor k, and action n waits at the depot for a while.

    The reward is the share of the duration that has passed, times the share of the network that was covered less the
    share that was under its threshold. So an episode earns at most 1.

    Args:
        scenario: The network, as for `lifetime`.

    Returns:
        A `gymnasium.Env`. `Policy.from_agent` makes a policy of an agent that was trained in it.

    Raises:
        InputError: If the scenario cannot be studied, or the extra `wrsn_planner[gym]` is not installed.
    """
    try:
        from .gym_env import LifetimeEnv
    except ImportError as error:
        raise InputError(f"{error}; install it with: pip install 'wrsn_planner[gym]'") from None
    return LifetimeEnv(scenario)
