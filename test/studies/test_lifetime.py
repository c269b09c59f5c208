"""`lifetime`: the figures of a study, and what it does with a policy's answers."""

from dataclasses import replace

import pytest

from draining import draining, policy_of
from made_up import network
from wrsn_planner import Fleet, InputError, Stop, lifetime, replay
from wrsn_planner.policies.registry import policies


@pytest.fixture(scope="module")
def light():
    return network(20, 0.2, days=10)


@pytest.mark.parametrize("name", policies())
@pytest.mark.parametrize("chargers", [1, 2])
def test_each_policy_keeps_a_light_load_alive(light, name, chargers):
    scenario = replace(light, fleet=Fleet(chargers=chargers))
    result = lifetime(scenario, name)
    assert result.dead == 0
    assert result.under_threshold_s == 0
    assert result.first_death_s is None
    assert result.covered == pytest.approx(1)
    replayed = replay(scenario, result.plan)
    assert not replayed.faults
    assert result.energy_j == pytest.approx(replayed.metrics.energy_j)


def test_the_figures_of_a_charger_that_never_leaves():
    scenario = draining([(1, 1), (2, 2)], [50, 20], duration_s=4000)
    result = lifetime(scenario, policy_of(lambda now: now.wait()))
    assert result.first_death_s == pytest.approx(2000)
    assert result.dead == 1
    assert result.dead_s == pytest.approx(2000)
    assert result.covered == pytest.approx(0.75)
    assert result.under_threshold_s == pytest.approx(2500)
    assert result.energy_j == pytest.approx(0)


@pytest.mark.parametrize("answer", [[], [Stop(0, 0)], [Stop(0, 0, leave_s=0)]])
def test_a_policy_that_lets_no_time_pass_cannot_hang_a_study(answer):
    assert lifetime(draining([(1, 1)]), policy_of(lambda now: answer)).dead == 1


def test_a_wrong_answer_is_named():
    with pytest.raises(InputError, match="list of Stop"):
        lifetime(draining([(1, 1)]), policy_of(lambda now: 3))


def test_seeds_differ_and_repeat(light):
    first_j = lifetime(light, "njnp", seed=1).energy_j
    assert lifetime(light, "njnp", seed=1).energy_j == first_j
    assert lifetime(light, "njnp", seed=2).energy_j != first_j
