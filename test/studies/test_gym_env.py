"""The Gymnasium environment, and an agent of it as a policy."""

import math
import sys
from dataclasses import replace

import numpy as np
import pytest

from wrsn_planner import InputError, Policy, lifetime, load_scenario, make_env


@pytest.fixture(scope="module")
def scenario():
    network = load_scenario("network")
    return replace(network, perpetual=replace(network.perpetual, duration_s=3 * 86_400))


@pytest.fixture
def env(scenario):
    pytest.importorskip("gymnasium")
    return make_env(scenario)


def always_wait(observation):
    """Return the last action, whose number is the count of sensors."""
    return (len(observation) - 2) // 3


def fill_the_lowest(observation):
    """Fill the lowest sensor if it is under half full, and otherwise wait."""
    sensor_count = always_wait(observation)
    levels = observation[:sensor_count]
    return np.argmin(levels) if min(levels) < 0.5 else always_wait(observation)


def episode_reward(env, act):
    observation, _ = env.reset(seed=1)
    total = 0.0
    terminated = False
    while not terminated:
        observation, reward, terminated, _, _ = env.step(act(observation))
        total += reward
    return total


def test_the_environment_passes_gymnasium_s_check(env):
    from gymnasium.utils.env_checker import check_env

    check_env(env, skip_render_check=True)


def test_only_an_agent_that_keeps_all_alive_earns_the_whole_reward(env):
    assert math.isclose(episode_reward(env, fill_the_lowest), 1)
    assert episode_reward(env, always_wait) < 0.9


def test_an_agent_plugs_in_as_a_policy(scenario):
    assert lifetime(scenario, Policy.from_agent("lowest", fill_the_lowest)).lowest_level > 0.3


def test_without_gymnasium_the_error_says_what_to_install(scenario, monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    monkeypatch.delitem(sys.modules, "wrsn_planner.studies.gym_env", raising=False)
    with pytest.raises(InputError, match=r"wrsn_planner\[gym\]"):
        make_env(scenario)
