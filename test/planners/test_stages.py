"""How a run of `joint` shares its time between its stages."""

import numpy as np

from wrsn_planner import InfeasibleError
from wrsn_planner.kernels.tuning import TUNING
from wrsn_planner.planners.algorithm import Job
from wrsn_planner.planners.joint.budget import Budget
from wrsn_planner.planners.joint.layout import Layout
from wrsn_planner.planners.joint.stages import take_turns

LAYOUT = Layout.tour(np.zeros((200, 2)), np.ones(200))


def stages_run(effort, halts=False):
    """Return the stages that a run searches with, and how often it finishes a plan."""
    searched = []
    finished = []

    def search(stage, layout, part):
        searched.append(stage)
        if halts:
            part.halt()
        return layout

    def finish(layout):
        finished.append(layout)
        return InfeasibleError("no plan is needed here")

    budget = Budget.of(Job(effort=effort, time_limit_s=600))
    take_turns(TUNING.stages, 1.0, LAYOUT, search, finish, False, budget)
    return searched, len(finished)


def test_a_run_with_time_enough_takes_every_stage():
    searched, finishings = stages_run(effort=1)
    assert len(searched) == len(TUNING.stages)
    assert finishings == 1


def test_a_run_of_a_few_milliseconds_takes_only_the_main_stage():
    searched, finishings = stages_run(effort=0.01)
    assert [stage.is_main for stage in searched] == [True]
    assert finishings == 1


def test_no_stage_is_set_up_once_the_time_is_over():
    searched, finishings = stages_run(effort=1, halts=True)
    assert len(searched) == 1
    assert finishings == 1
