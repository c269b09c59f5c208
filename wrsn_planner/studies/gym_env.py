"""A lifetime study as a Gymnasium environment. It is the only module that needs gymnasium."""

from typing import Any

import gymnasium
import numpy as np

from ..model.scenario import Scenario
from ..policies.agent import Agent
from .event_simulation import Run, require_study
from .lifetime import with_random_levels


class LifetimeEnv(gymnasium.Env):  # type: ignore[misc]
    """A step is one decision for one charger, as `Agent` describes. Each episode starts from other levels.

    The reward is the share of the duration that has passed, times the share of the network that was covered less the
    share that was under its threshold. So an episode earns at most 1.
    """

    def __init__(self, scenario: Scenario) -> None:
        require_study(scenario)
        self._scenario, self._agent = scenario, Agent(scenario)
        self.action_space = gymnasium.spaces.Discrete(self._agent.count + 1)
        self.observation_space = gymnasium.spaces.Box(0.0, 1.0, (3 * self._agent.count + 2,), np.float32)

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        episode = int(self.np_random.integers(1, 2**31))
        self._run, self._earned = Run(with_random_levels(self._scenario, episode), episode), 0.0
        self._situation = self._run.ask()
        return self._observe()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        run, before = self._run, self._earned
        if self._situation:
            run.answer(self._situation, self._agent.stops(self._situation, action))
            self._situation = run.ask()
        self._earned = (run.vitals.covered_s - run.vitals.under_s / self._agent.count) / run.end_s
        observation, info = self._observe()
        return observation, self._earned - before, self._situation is None, False, info

    def _observe(self) -> tuple[Any, dict[str, Any]]:
        run = self._run
        info = {"now_s": run.now_s, "dead": int(np.count_nonzero(~run.stores.alive))}
        return self._agent.observe(self._situation or run.situation(self._scenario.charger_names(1)[0])), info
