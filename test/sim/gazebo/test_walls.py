"""Obstacles as slabs for Gazebo."""

import xml.etree.ElementTree as ET
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from wrsn_planner import load_scenario, solve
from wrsn_planner.model.solids import merged
from wrsn_planner.sim.gazebo.sdf import world_sdf
from wrsn_planner.sim.gazebo.walls import obstacle_slabs

SPECKLED = Path(__file__).parents[2] / "planners/inputs/speckle.yaml"


def test_a_rough_map_gives_few_solid_shapes_that_follow_it_and_block_no_way():
    scenario = load_scenario(SPECKLED)
    scenario = replace(scenario, vehicle=replace(scenario.vehicle, radius_m=0.2))
    assert sum(map(len, scenario.obstacles)) > 2000

    world = ET.fromstring(world_sdf(scenario, ["c1"]))
    assert len(world.findall(".//collision")) <= 400

    slabs = shapely.union_all([slab.footprint() for slab in obstacle_slabs(scenario)[0]])
    wall_corners = shapely.points(shapely.get_coordinates(merged(scenario.obstacles)))
    assert np.quantile(shapely.distance(wall_corners, slabs), 0.99) < 0.25

    route = solve(scenario, "sc").routes[0]
    assert slabs.distance(shapely.LineString(route.corners(scenario.depot))) > 0.17
