"""Make a plan that was made for open ground and an endless battery fit for a real robot.

The stages, in their order:

1. `ideal`: the algorithm plans for the world of the papers.
2. `move`: its stops move to places where the robot may transmit.
3. `top_up`: stops are added and dwells lengthened, for that move and for the site's losses.
4. `reorder`: the tour is made anew, if obstacles or added stops have spoilt it.
5. `drive`: returns to the depot and the ways round obstacles are put in.

No dwell is shortened, so the algorithm gets no better than it is. All the stages share one `Places`.
Apart from these stages, `new_demand` fits a finished plan to a demand that has changed.
"""

from dataclasses import replace

from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Algorithm, Job
from ..places import Places
from .drive import drivable_routes
from .ideal import as_in_the_papers, is_ideal
from .move import move_to_allowed_places
from .new_demand import refit_dwells
from .reorder import reorder
from .top_up import top_up_sensors

__all__ = ["refit_dwells", "run_and_repair"]


def run_and_repair(algorithm: Algorithm, scenario: Scenario, job: Job) -> Plan:
    """Run an algorithm that ignores the robot's limits, and return its plan mended for them."""
    run = algorithm.load()
    if is_ideal(scenario):
        return run(as_in_the_papers(scenario), job)
    places = Places(scenario)
    # Under deadlines a sensor may go without, and a longer dwell or another order would make others late.
    must_serve_all = scenario.objective != "utility"
    if must_serve_all and not scenario.receivers.is_plain:
        places.require_all_in_reach()  # first, since the algorithm cannot tell that the site is to blame

    plan = run(as_in_the_papers(scenario), job)
    if must_serve_all:
        places.require_all_in_reach()
    draft = move_to_allowed_places(places, plan)
    if must_serve_all:
        draft = top_up_sensors(places, draft)
        draft = reorder(places, draft, job)
    return replace(plan, routes=drivable_routes(places, draft, split_dwells=must_serve_all))
