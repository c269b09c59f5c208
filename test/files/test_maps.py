"""Nav2 occupancy maps as obstacles."""

import math

import numpy as np
import pytest
import shapely
from PIL import Image

from wrsn_planner import InputError, solve
from wrsn_planner.files.maps import read_map

SETTINGS = {
    "image": "map.pgm",
    "resolution": 0.1,
    "origin": [0, 0, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}
IN_THE_GREY_PATCH = (3.3, 0.5)


def write_settings(folder, **changes):
    """Write a map's YAML file, without the keys that are set to None, and return its path."""
    lines = [f"{key}: {value}\n" for key, value in (SETTINGS | changes).items() if value is not None]
    path = folder / "map.yaml"
    path.write_text("".join(lines))
    return path


def write_map(folder, **changes):
    """Write a map of 4 m by 3 m, with a block at the top left and a grey patch at the bottom right."""
    pixels = np.full((30, 40), 254, dtype=np.uint8)
    pixels[5:10, 5:15] = 0
    pixels[22:28, 30:36] = 205
    if changes.get("negate"):
        pixels = 255 - pixels
    Image.fromarray(pixels).save(folder / "map.pgm")
    return write_settings(folder, **changes)


def walls_of(path):
    return shapely.union_all([shapely.Polygon(polygon) for polygon in read_map(path).polygons])


@pytest.mark.parametrize("negate", [0, 1])
def test_the_top_row_is_the_largest_y_and_the_map_has_a_frame(tmp_path, negate):
    walls = walls_of(write_map(tmp_path, negate=negate))
    assert walls.contains(shapely.Point(0.51, 2.01))  # the block's corners
    assert walls.contains(shapely.Point(1.49, 2.49))
    assert walls.contains(shapely.Point(IN_THE_GREY_PATCH))
    assert walls.contains(shapely.Point(-0.05, 1))  # the frame
    assert not walls.contains(shapely.Point(1, 0.7))  # where the block would be, upside down
    assert not walls.contains(shapely.Point(1, 1.8))


def test_the_origin_moves_and_turns_the_map(tmp_path):
    walls = walls_of(write_map(tmp_path, origin=[10, 20, math.pi / 2]))
    assert walls.contains(shapely.Point(10 - 2.25, 21))
    assert not walls.contains(shapely.Point(10 - 0.75, 21))


def test_grey_that_nav2_loads_as_free_earns_a_warning(tmp_path):
    path = write_map(tmp_path, free_thresh=0.25)
    assert not walls_of(path).contains(shapely.Point(IN_THE_GREY_PATCH))
    assert "unexplored" in read_map(path).warnings[0]


def test_a_plan_goes_round_the_map(tmp_path, read):
    write_map(tmp_path)
    scenario = read(
        "preset: powercast\nmap: map.yaml\ndepot: {x: 1, y: 1}\nvehicle: {radius_m: 0.1}\n"
        "sensors: [{id: a, x: 1, y: 2.9}]",
        "field.yaml",
    )
    stops = solve(scenario, "sc").routes[0].stops
    assert any(not stop.dwell_s for stop in stops)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"resolution": None}, "resolution: is missing"),
        ({"image": "map.yaml"}, "not a readable image"),
        ({"origin": [0, 0]}, "origin"),
    ],
)
def test_a_bad_map_names_the_cause(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        read_map(write_map(tmp_path, **keys))


def test_a_small_map_of_coarse_pixels_keeps_its_doors(tmp_path):
    (tmp_path / "map.pgm").write_text("P2 3 3 1  1 0 1  1 1 1  1 0 1\n")
    walls = walls_of(write_settings(tmp_path, resolution=0.5, free_thresh=0.25))
    assert walls.distance(shapely.Point(0.75, 0.75)) == pytest.approx(0.25)


def test_a_transparent_pixel_is_not_free(tmp_path):
    image = Image.new("RGBA", (3, 3), "white")
    image.putpixel((1, 1), (255, 255, 255, 0))
    image.save(tmp_path / "map.png")
    walls = walls_of(write_settings(tmp_path, image="map.png", resolution=1))
    assert walls.contains(shapely.Point(1.5, 1.5))
    assert not walls.contains(shapely.Point(0.5, 0.5))
