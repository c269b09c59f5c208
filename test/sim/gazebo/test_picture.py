"""What Gazebo's window is given to draw, and how it is recoloured as a mission goes on."""

import math
import xml.etree.ElementTree as ET
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from builders import RADIO, field, tour
from wrsn_planner import Sensor, load_scenario
from wrsn_planner.model.simulation import Arrival, Simulation
from wrsn_planner.model.solids import merged
from wrsn_planner.sim.gazebo import colours
from wrsn_planner.sim.gazebo.display import MOST_CHANGES, Display
from wrsn_planner.sim.gazebo.layout import Layout, beam_visuals
from wrsn_planner.sim.gazebo.sdf import world_sdf
from wrsn_planner.sim.world.world import World

SPECKLED = Path(__file__).parents[2] / "planners/inputs/speckle.yaml"


class Window:
    """A world and its display, with the diffuse colour that each visual of the world's file has by now."""

    def __init__(self, scenario, names=("c1",)):
        self.world = World(scenario, names)
        self.display = Display(self.world)
        self.visuals = {visual.get("name"): visual for visual in sdf_of(scenario, names).iter("visual")}
        self.colours = {name: numbers(visual, "material/diffuse") for name, visual in self.visuals.items()}

    def refresh(self):
        for changes in iter(self.display.changes, {}):
            assert len(changes) <= MOST_CHANGES
            assert changes.keys() <= self.colours.keys()
            self.colours |= {name: colour.reflected for name, colour in changes.items()}

    def shows(self, name, colour):
        return self.colours[name] == pytest.approx(colour.reflected)

    def dots(self, colour):
        names = [name for name in self.colours if name.startswith("dot_") and self.shows(name, colour)]
        return shapely.MultiPoint([numbers(self.visuals[name], "pose")[:2] for name in names])


def sdf_of(scenario, names=("c1",)):
    return ET.fromstring(world_sdf(scenario, names)).find("world")


def numbers(element, path):
    return tuple(map(float, element.findtext(path).split()))


def rings(visual):
    return [[numbers(point, ".") for point in line.iter("point")] for line in visual.iter("polyline")]


@pytest.mark.parametrize("far_corner", [(0, 0), (5, 5), (500, 20), (3, 500), (-6000, 4000)])
def test_the_camera_sees_the_whole_site_and_little_more(far_corner):
    scenario = field([far_corner, (far_corner[0], 0), (0, far_corner[1])])
    view = sdf_of(scenario).find("gui/plugin[@filename='MinimalScene']")
    x, y, z, _, pitch, yaw = numbers(view, "camera_pose")
    assert yaw == pytest.approx(math.pi / 2)
    offsets = np.column_stack([np.vstack([scenario.xy, scenario.depot]), np.zeros(4)]) - (x, y, z)
    depths = offsets @ (0, math.cos(pitch), -math.sin(pitch))
    half_widths = depths * math.tan(math.radians(float(view.findtext("horizontal_fov"))) / 2)
    across = abs(offsets[:, 0]) / half_widths
    upward = abs(offsets @ (0, math.sin(pitch), math.cos(pitch))) / (half_widths / 1.6)
    assert max(*across, *upward) < 1
    assert far_corner == (0, 0) or max(*across, *upward) > 0.7
    assert float(view.findtext("camera_clip/near")) < depths.min()
    assert float(view.findtext("camera_clip/far")) > depths.max()


@pytest.mark.parametrize("name", ["office", SPECKLED])
def test_walls_are_filled_by_few_visuals_and_rooms_are_not(name):
    scenario = load_scenario(name)
    walls = [visual for visual in sdf_of(scenario).iter("visual") if visual.get("name").startswith("walls_")]
    assert len(walls) < 50
    drawn = shapely.Polygon()
    for visual in walls:
        for ring in rings(visual):
            drawn ^= shapely.Polygon(ring)
    true = merged(scenario.obstacles)
    assert (true - drawn).area < 0.05 * true.area
    assert (drawn - true.buffer(0.15)).is_empty


def test_sensors_stand_at_their_heights():
    scenario = load_scenario("office")
    world = sdf_of(scenario)
    for number, sensor in enumerate(scenario.sensors, start=1):
        height_m = scenario.radio.height_m if sensor.z is None else sensor.z
        pose = numbers(world.find(f".//visual[@name='sensor_{number}']"), "pose")
        assert pose[:3] == pytest.approx((sensor.x, sensor.y, height_m))


def test_a_beam_of_the_true_width_shows_while_it_is_on_and_fills_only_what_it_reaches():
    window = Window(field([(1, 0), (-1, 0)], charging=replace(RADIO, beam_deg=50)), ["c1", "c2"])
    beam = beam_visuals("c1")[-1]
    angles_deg = [math.degrees(math.atan2(y, x)) for x, y in rings(window.visuals[beam])[0]]
    assert (min(angles_deg), max(angles_deg)) == pytest.approx((-25, 25))
    assert window.shows(beam, colours.UNSEEN)

    window.world.chargers["c1"].lease_until_s = 2.5
    window.world.advance(1.1)
    window.refresh()
    assert window.shows(beam, colours.BEAM)
    assert window.shows(beam_visuals("c2")[-1], colours.UNSEEN)
    assert window.shows("sensor_1", colours.fill_colour(0.55))

    window.world.advance(2.0)
    window.refresh()
    assert window.shows(beam, colours.UNSEEN)
    assert window.shows("sensor_1", colours.FULL)
    assert window.shows("sensor_2", colours.fill_colour(0.0))


def test_a_store_is_coloured_by_its_level():
    stores = [Sensor(f"s{level_j}", level_j, 5, 0.0, capacity_j=10, level_j=level_j) for level_j in (1, 10)]
    window = Window(field([], sensors=stores))
    window.refresh()
    assert window.shows("sensor_1", colours.fill_colour(0.1))
    assert window.shows("sensor_2", colours.FULL)


def test_a_fleets_robots_differ_in_colour():
    world = sdf_of(field([(5, 5)]), ["c1", "c2", "c3"])
    assert len({body.findtext("material/diffuse") for body in world.findall(".//visual[@name='chassis']")}) == 3


def test_the_latest_route_is_drawn_over_the_first_and_those_between_are_wiped():
    scenario = field([(10, 0), (0, 10)])
    pitch_m = Layout(scenario).pitch_m
    window = Window(scenario)
    for stop in [(10, 0), (10, 10), (0, 1e6)]:
        window.display.on_plan(tour(stop))
        window.refresh()
    latest = window.dots(colours.robot_colour(0))
    first = window.dots(colours.FIRST_PLAN)
    assert latest.hausdorff_distance(shapely.LineString([(0, 0), (0, 10.7)]).segmentize(0.1)) < 1.5 * pitch_m
    assert first.hausdorff_distance(shapely.LineString([(0, 0), (10, 0)]).segmentize(0.1)) < 2 * pitch_m


def test_sensors_show_when_they_arrive_and_vanish_when_they_leave():
    late = Sensor("late", 3, 4, 1.0)
    window = Window(field([(10, 10)], simulation=Simulation(arrivals=[Arrival(at_s=5, sensor=late)])))
    window.refresh()
    assert window.shows("sensor_2", colours.UNSEEN)

    request = window.world.field.motes["s1"].request
    window.world.field.follow([replace(request, id="late", x=3, y=4), replace(request, id="clicked", x=7, y=2)])
    window.refresh()
    assert window.shows("sensor_1", colours.UNSEEN)
    assert window.shows("post_1", colours.UNSEEN)
    assert window.shows("sensor_2", colours.fill_colour(0.0))
    assert window.dots(colours.fill_colour(0.0)).centroid.distance(shapely.Point(7, 2)) < 0.2


def test_every_colour_is_repeated_in_turn():
    display = Display(World(field([(5, 5)]), ["c1"]))
    assert display.repeat() == {}
    display.on_plan(tour((1, 1)))
    sent = {}
    for changes in iter(display.changes, {}):
        sent |= changes
    repeated = {}
    for _ in sent:
        repeated |= display.repeat()
    assert sent
    assert repeated == sent
