"""A planner with a real monitor's ledger, and chargers whose statuses the test writes."""

from dataclasses import replace

import shapely

from builders import CAR, RADIO, field
from made_up import box
from wrsn_planner.mission.messages import ChargerState, Mission, Status
from wrsn_planner.mission.monitor.monitor import Monitor, MonitorSettings
from wrsn_planner.mission.planner.parameters import PlannerSettings
from wrsn_planner.mission.planner.planner import Planner
from wrsn_planner.sim.runner.offline import solve_at_once

SHORT_RANGE = replace(RADIO, range_m=1)
WALL = box(4, -10, 0.5, 20)


def behind_a_wall(battery_j=400, **changes):
    """Two sensors 6 m from the depot as the crow flies, and 21 m by the way round the wall."""
    vehicle = replace(CAR, battery_j=battery_j, radius_m=0.2, standoff_m=0.2)
    site = {"demand_j": 20, "charging": SHORT_RANGE, "vehicle": vehicle, "obstacles": [WALL]}
    return field([(6, 1), (6, -2)], **site | changes)


def crosses_the_wall(points):
    return shapely.LineString(points).intersects(shapely.Polygon(WALL))


def dwells(route):
    return [stop for stop in route.stops if stop.dwell_s]


def refills_first(route):
    """Whether the route stops at the depot before any dwell."""
    first = next(stop for stop in route.stops if stop.dwell_s or stop.position == (0, 0))
    return not first.dwell_s


class PlannerRig:
    """The first plan is made at time 0, when the mission's clock starts too."""

    def __init__(self, scenario, algorithm="joint", **settings):
        self.mission = Mission("m", scenario)
        self.now_s = 0.0
        self.solves = 0
        self.failure = None
        """An exception for every solve to raise."""
        settings = PlannerSettings(effort=0.05, grace_s=0.0, **settings)
        self.planner = Planner(self.mission, settings, algorithm, {}, self._submit)
        self.first = self.planner.tick(0.0)
        self.network = replace(Monitor(self.mission, MonitorSettings()).network(0.0), started=True)
        self.planner.on_network(self.network)

    def report(self, charger="c1", at=(0, 0), after_s=0.0, **facts):
        """Let time pass, send a status, and return the revision that the planner issues, if any."""
        self.now_s += after_s
        usual = {"state": ChargerState.DRIVING, "revision": self.planner.current.revision, "located": True}
        status = Status(charger=charger, mission_id="m", steady_s=self.now_s, x=at[0], y=at[1], **usual | facts)
        self.planner.on_status(status)
        return self.planner.tick(self.now_s)

    def ask(self, charger="c1", at=(0, 0), **facts):
        """Report a charger that has dropped its plan."""
        return self.report(charger, at, state=ChargerState.HOLDING, needs_plan=True, **facts)

    def _submit(self, solver, task):
        self.solves += 1
        return solve_at_once(self._fail if self.failure else solver, task)

    def _fail(self, task):
        raise self.failure
