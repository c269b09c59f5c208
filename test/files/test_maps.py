import math

import numpy as np
import pytest
import shapely
from PIL import Image

from wrsn_planner import InputError, load_scenario, solve
from wrsn_planner.files.maps import read_map


def write_map(folder, **keys):
    """4 m by 3 m, with a block at the top left and a grey patch at the bottom right."""
    pixels = np.full((30, 40), 254, dtype=np.uint8)
    pixels[5:10, 5:15], pixels[22:28, 30:36] = 0, 205
    Image.fromarray(255 - pixels if keys.get("negate") else pixels).save(folder / "map.pgm")
    keys = {
        "image": "map.pgm",
        "resolution": 0.1,
        "origin": [0, 0, 0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    } | keys
    (folder / "map.yaml").write_text("".join(f"{key}: {value}\n" for key, value in keys.items() if value is not None))
    return folder / "map.yaml"


def blocked(path, *points):
    walls = shapely.union_all([shapely.Polygon(polygon) for polygon in read_map(path)[0]])
    return [walls.contains(shapely.Point(point)) for point in points]


@pytest.mark.parametrize("negate", [0, 1])
def test_the_top_row_is_the_largest_y_and_the_map_has_a_frame(tmp_path, negate):
    spots = [(0.51, 2.01), (1.49, 2.49), (3.3, 0.5), (-0.05, 1), (1, 0.7), (1, 1.8)]
    assert blocked(write_map(tmp_path, negate=negate), *spots) == [True, True, True, True, False, False]


def test_the_origin_moves_and_turns_it(tmp_path):
    assert blocked(write_map(tmp_path, origin=[10, 20, math.pi / 2]), (10 - 2.25, 21), (10 - 0.75, 21)) == [True, False]


def test_grey_that_nav2_loads_as_free_earns_a_warning(tmp_path):
    path = write_map(tmp_path, free_thresh=0.25)
    assert blocked(path, (3.3, 0.5)) == [False] and "unexplored" in read_map(path)[1][0]


def test_a_plan_goes_round_the_map(tmp_path):
    write_map(tmp_path)
    (tmp_path / "s.yaml").write_text(
        "preset: powercast\nmap: map.yaml\ndepot: {x: 1, y: 1}\nvehicle: {radius_m: 0.1}\n"
        "sensors: [{id: a, x: 1, y: 2.9}]"
    )
    assert any(not stop.dwell_s for stop in solve(load_scenario(tmp_path / "s.yaml"), "sc").routes[0].stops)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"resolution": None}, "resolution: is missing"),
        ({"image": "map.yaml"}, "not a readable image"),
        ({"origin": [0, 0]}, "origin"),
    ],
)
def test_a_bad_map(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        read_map(write_map(tmp_path, **keys))


def test_a_small_map_of_coarse_pixels_keeps_its_doors(tmp_path):
    (tmp_path / "m.pgm").write_text("P2 3 3 1  1 0 1  1 1 1  1 0 1\n")
    keys = "image: m.pgm, resolution: 0.5, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.25"
    (tmp_path / "m.yaml").write_text(f"{{{keys}}}")
    walls = shapely.union_all([shapely.Polygon(polygon) for polygon in read_map(tmp_path / "m.yaml")[0]])
    assert walls.distance(shapely.Point(0.75, 0.75)) == pytest.approx(0.25)
