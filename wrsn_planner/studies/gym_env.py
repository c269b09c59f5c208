"""A lifetime study as a Gymnasium environment. It is the only module that needs gymnasium."""

from typing import Any

import gymnasium
import numpy as np

from ..model.scenario import Scenario
from ..policies.agent import AgentCodec
from ..policies.policy import agent_inputs
from .event_simulation import LifetimeRun, study_duration_s, with_random_levels


class LifetimeEnv(gymnasium.Env):  # type: ignore[misc]
    """A step is one decision for one charger. `make_env` describes the observations, actions and rewards."""

    def __init__(self, scenario: Scenario) -> None:
        self._duration_s = study_duration_s(scenario)
        self._scenario = scenario
        self._codec = AgentCodec(scenario)
        self.action_space = gymnasium.spaces.Discrete(self._codec.action_count)
        self.observation_space = gymnasium.spaces.Box(0.0, 1.0, (self._codec.observation_size,), np.float32)

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        """Start an episode from new random levels, and return the first observation and the info."""
        super().reset(seed=seed)
        episode_seed = int(self.np_random.integers(1, 2**31))
        self._run = LifetimeRun(with_random_levels(self._scenario, episode_seed), episode_seed)
        self._earned = 0.0
        self._situation = self._run.ask()
        return self._observation(), self._info()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Carry out an action, and let time pass until a charger is free."""
        if self._situation:
            stops = self._codec.stops(agent_inputs(self._situation), action)
            self._run.answer(self._situation, stops)
            self._situation = self._run.ask()
        health = self._run.health
        # The share of the network whose data reaches the sink, less the share under the threshold, summed over time. A
        # step's reward is what it adds to that, so an episode earns at most 1.
        earned = (health.covered_s - health.under_s / len(self._scenario.sensors)) / self._duration_s
        reward = earned - self._earned
        self._earned = earned
        terminated = self._situation is None
        truncated = False
        return self._observation(), reward, terminated, truncated, self._info()

    def _observation(self) -> Any:
        situation = self._situation
        if situation is None:  # The episode is over, so no charger is free. Any will do.
            situation = self._run.situation(self._scenario.charger_names(1)[0])
        return self._codec.observation(agent_inputs(situation))

    def _info(self) -> dict[str, Any]:
        return {"now_s": self._run.now_s, "dead": int(np.count_nonzero(~self._run.stores.alive))}
