"""Obstacles in the forms that people give them."""

import pytest

from wrsn_planner import load_scenario
from wrsn_planner.model.solids import merged


def test_walls_as_lines_and_outlines_with_holes():
    thin_wall = [[10, 0], [12, 0]]
    thick_corner = {"line": [[20, 0], [22, 0], [22, 2]], "thickness_m": 0.5}
    courtyard = {"outline": [[0, 10], [4, 10], [4, 14], [0, 14]], "holes": [[[1, 11], [3, 11], [3, 13], [1, 13]]]}
    scenario = load_scenario("testbed", obstacles=[thin_wall, thick_corner, courtyard])
    assert merged(scenario.obstacles).area == pytest.approx(2.1 * 0.1 + 4.5 * 0.5 + 12)
    assert any("0.1 m thick" in text for text in scenario.assumptions)
