"""The RViz configuration that a simulation writes."""

from pathlib import Path

import pytest
import yaml

from builders import field
from wrsn_planner.sim.rviz import write_config

TEMPLATE = Path(__file__).parents[2] / "config/mission.rviz"


@pytest.mark.parametrize(("width_m", "height_m"), [(5, 5), (500, 40), (3, 500)])
def test_the_view_frames_the_site_and_the_grid_suits_it(tmp_path, width_m, height_m):
    scenario = field([(1000 + width_m, -200 + height_m)], depot=(1000, -200))
    config = yaml.safe_load(write_config(TEMPLATE, scenario, tmp_path).read_text())
    view = config["Visualization Manager"]["Views"]["Current"]
    grid = config["Visualization Manager"]["Displays"][0]
    window = config["Window Geometry"]

    assert (view["X"], view["Y"]) == (1000 + width_m / 2, -200 + height_m / 2)
    share_of_window = view["Scale"] * max(width_m / window["Width"], height_m / window["Height"])
    assert 0.5 < share_of_window < 0.7
    assert 4 <= max(width_m, height_m) / grid["Cell Size"] <= 40
    assert grid["Plane Cell Count"] * grid["Cell Size"] > 2 * max(width_m, height_m)
    assert grid["Offset"]["X"] == pytest.approx(view["X"], abs=grid["Cell Size"])
