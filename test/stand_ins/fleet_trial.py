"""Random whole missions of a fleet that keeps apart, with slow robots and mishaps, judged by their true tracks."""

import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np

import made_up
from stand_ins.tight_sites import TIGHT_SITES, free_spot, scenario_among
from stand_ins.track_reader import poses_at, read_track
from stand_ins.trial import Trial
from stand_ins.trial_sites import Site
from wrsn_planner import Fleet, Friis, Perpetual, Sensor, Simulation, Vehicle
from wrsn_planner.model.mishaps import Breakdown, ClockJump, PowerCut, Shove, StopButton
from wrsn_planner.planners.legs import Legs

KINDS = [*TIGHT_SITES, "offices", "orchard"]
MOST_MISHAPS = 3
_BEAM = Friis(alpha=1.0, beta=0.5, transmit_w=2.0, beam_deg=90, range_m=1.2)
_CAR = Vehicle(speed_m_s=0.6, move_j_per_m=2.0, radius_m=0.2, standoff_m=0.25)
_SHOVED_M = 0.3
_ROOM_FOR_A_SHOVE_M = 1.5
"""Nothing can save a robot that is thrown right in front of another, so one that is nearer than this is only turned."""


def random_site(seed):
    """Return a site with 2 to 8 robots, of which some are slow. The kinds of ground and of task take turns."""
    rng = random.Random(seed)
    robots = rng.randint(2, 8)
    kind = KINDS[seed % len(KINDS)]
    count = robots + rng.randint(0, 3)
    if kind in TIGHT_SITES:
        ground = scenario_among(TIGHT_SITES[kind](rng), robots)
        spots = [free_spot(rng, Legs(ground).space) for _ in range(count)]
    else:
        ground = getattr(made_up, kind)(count, seed)
        spots = [(sensor.x, sensor.y) for sensor in ground.sensors]
    paces = {f"c{number + 1}": rng.choice([1.0, 1.0, 0.7, 0.4]) for number in range(robots)}
    scenario = replace(
        ground,
        sensors=[Sensor(f"s{k}", *spot, rng.choice([5, 15, 15, 120])) for k, spot in enumerate(spots)],
        charging=_BEAM,
        vehicle=replace(_CAR, accel_m_s2=rng.choice([None, 0.8])),
        objective="makespan",
        fleet=Fleet(chargers=robots),
        simulation=Simulation(speed_scale=paces),
    )
    return Site(rng.choice([_at_once, _with_refills, _with_deadlines, _for_ever])(scenario, rng))


def _at_once(scenario, _):
    return scenario


def _with_refills(scenario, _):
    return replace(scenario, vehicle=replace(scenario.vehicle, battery_j=220))


def _with_deadlines(scenario, rng):
    sensors = [replace(sensor, deadline_s=rng.uniform(60, 300)) for sensor in scenario.sensors]
    return replace(scenario, sensors=sensors, objective="utility")


def _for_ever(scenario, rng):
    store = {"demand_j": 0.0, "capacity_j": 30.0, "drain_w": 0.03}
    sensors = [replace(sensor, level_j=rng.uniform(15, 22), **store) for sensor in scenario.sensors]
    return replace(scenario, sensors=sensors, objective="energy", perpetual=Perpetual(threshold=0.5, duration_s=200))


def closest_m(folder):
    """Return the least distance between the centres of any two robots, by the mission's true track."""
    tracks = read_track(folder).values()
    times_s = np.arange(0, max(track["t_s"][-1] for track in tracks), 0.05)
    paths = [poses_at(track, times_s)[:, :2] for track in tracks]
    return min((np.hypot(*(one - other).T).min() for one, other in combinations(paths, 2)), default=math.inf)


class FleetTrial(Trial):
    """A trial that also counts the seconds for which the robots are under way, and for which they wait for others."""

    def __init__(self, site, folder, **options):
        self.at_work_s = 0.0
        self.waiting_s = 0.0
        self.giving_way_s = 0.0
        self.lost_a_robot = False
        names = site.scenario.charger_names(site.scenario.fleet.chargers)
        super().__init__(site, folder, names=names, **options)

    def step(self, longest_s=math.inf):
        began_s = self.world.now_s
        super().step(longest_s)
        span_s = self.world.now_s - began_s
        for executor in self.executors.values():
            status = executor.status()
            self.at_work_s += span_s * (not status.halted and status.state not in ("done", "idle"))
            self.waiting_s += span_s * (status.cause in ("awaits_robot", "awaits_grant"))
            self.giving_way_s += span_s * (status.cause == "gives_way")

    def fly(self, rng):
        """Run to the end with up to three mishaps, and perhaps a lossy network. Return the summary."""
        self.loss = rng.choice([0.0, 0.0, 0.2])
        for _ in range(rng.randint(0, MOST_MISHAPS)):
            self.run_for(rng.uniform(1, 40), until=lambda: self.world.finished)
            self._upset(rng)
        self.run_for(60.0, until=lambda: self.world.finished)
        return self.finish()

    def _upset(self, rng):
        """Make a mishap of any kind happen now, or restart the planner and with it traffic control."""
        name = rng.choice(list(self.world.chargers))
        for_s = math.exp(rng.uniform(math.log(0.5), math.log(200)))
        mishap = rng.choice(
            [
                StopButton(at_s=0.0, for_s=for_s),
                self._shove(name, rng),
                PowerCut(at_s=0.0, charger=name, for_s=for_s),
                Breakdown(at_s=0.0, charger=name, for_s=rng.choice([for_s, for_s, None])),
                ClockJump(at_s=0.0, charger=name, by_s=rng.choice([-3600, 3600])),
                None,
            ]
        )
        if mishap is None:
            self.respawn_planner()
            return
        self.lost_a_robot |= isinstance(mishap, Breakdown) and mishap.for_s is None
        self.befall(replace(mishap, at_s=0.01))

    def _shove(self, name, rng):
        here = self.world.chargers[name].pose
        others = [charger.pose.position for other, charger in self.world.chargers.items() if other != name]
        has_room = all(here.distance_to(other) > _ROOM_FOR_A_SHOVE_M for other in others)
        x_m, y_m = (rng.uniform(-_SHOVED_M, _SHOVED_M) * has_room for _ in "xy")
        return Shove(at_s=0.0, charger=name, x_m=x_m, y_m=y_m, turn_rad=rng.uniform(-math.pi, math.pi))
