"""The scenario of each run: a field that is given or drawn at random, with some of its keys changed."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...files.disk import PathLike
from ...files.scenarios import load_scenario, scenario_from_data, scenario_to_data
from ...model.checks import Floats, number, whole
from ...model.errors import InputError
from ...model.paper_fields import SETTINGS, generate
from ...model.scenario import MAX_SENSORS, Scenario

Base = Scenario | str
"""What a sweep starts from: a scenario, or the name of a paper's setting."""
SIZE_KEYS = ("sensors", "side_m")
"""The keys for the number of sensors in a random field, and for the side of its square."""
_OF_EVERY_SENSOR = ("demand_j", "capacity_j")
"""A scenario gives these to sensors that have none. A sweep gives them to all."""
_OF_A_PRESET = ("charging", "vehicle", "fleet", "boards")
_USED_IN_READING = ("version", "table", "map", "voltage_v")
_DRAWS_A_SENSOR = 1000


def is_setting(name: PathLike) -> bool:
    """Return whether a name is that of a paper's setting, and not of a file."""
    return name in SETTINGS and not Path(name).is_file()


def base_of(scenario: Scenario | PathLike) -> Base:
    """Return a scenario as it is, the name of a paper's setting as it is, or else the scenario in a file."""
    if isinstance(scenario, Scenario):
        return scenario
    return str(scenario) if is_setting(scenario) else load_scenario(scenario)


def field_for(base: Base, changes: Mapping[str, Any], seed: int) -> Scenario:
    """Return the scenario of a run. Its sensors depend only on the seed and on the `SIZE_KEYS` among `changes`."""
    count = changes.get("sensors")
    side_m = changes.get("side_m")
    if isinstance(base, str):
        scenario = generate(base, count, seed, side_m)
    elif any(key in changes for key in SIZE_KEYS):
        scenario = _with_random_sensors(base, count, side_m, seed)
    else:
        scenario = base
    others = {key: value for key, value in changes.items() if key not in SIZE_KEYS}
    if not others:
        return scenario
    data = scenario_to_data(scenario)
    for key in sorted(others, key=lambda key: key.count(".")):  # a whole block first, and then keys inside it
        _change(data, key, others[key])
    return scenario_from_data(data)


def _with_random_sensors(site: Scenario, count: Any, side_m: Any, seed: int) -> Scenario:
    """Return the site with copies of its sensors at random spots of the box round them, or of a square there."""
    count = len(site.sensors) if count is None else whole("sensors", count, least=1, most=MAX_SENSORS)
    low = site.xy.min(axis=0)
    high = site.xy.max(axis=0) if side_m is None else low + number("side_m", side_m, above=0)
    if (low == high).all():
        raise InputError("sensors: the scenario's are all at one spot, so a random field needs a side_m too")
    rng = np.random.default_rng(seed)
    positions = _free_spots(site, low, high, count, rng).tolist()
    models = rng.integers(len(site.sensors), size=count).tolist()
    sensors = []
    for index, (model, (x, y)) in enumerate(zip(models, positions, strict=True), start=1):
        sensors.append(replace(site.sensors[model], id=f"s{index}", x=x, y=y))
    return replace(site, sensors=tuple(sensors))


def _free_spots(site: Scenario, low: Floats, high: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Return random points of a box, on ground that the robot can reach."""
    if not site.obstacles:
        return rng.uniform(low, high, (count, 2)).round(3)
    from ...geometry.obstacles import free_space

    ground = free_space(site.obstacles, site.vehicle.radius_m, site.depot)
    spots = np.zeros((0, 2))
    for _ in range(_DRAWS_A_SENSOR):
        drawn = rng.uniform(low, high, (count, 2)).round(3)
        spots = np.vstack([spots, drawn[ground.contains(drawn)]])
        if len(spots) >= count:
            return spots[:count]
    raise InputError("sensors: the obstacles leave next to no free ground for a random field")


def _change(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a key such as `charging.range_m` in a scenario's plain data. Reading that data then checks both."""
    if key in _OF_EVERY_SENSOR:
        key = f"sensors.{key}"
    block, *path = key.split(".")
    if block in _USED_IN_READING:
        raise InputError(f"{block}: is used up in reading the scenario, so it cannot be varied")
    if block == "preset":
        for hardware in _OF_A_PRESET:
            data.pop(hardware, None)
    if block == "sensors":
        for sensor in data["sensors"]:
            _set(sensor, path, value, key)
    else:
        _set(data, [block, *path], value, key)


def _set(container: Any, path: list[str], value: Any, key: str) -> None:
    """Set the value at a path of keys and indices. Blocks that are missing on the way are made."""
    first, *rest = path
    step: str | int = first
    if isinstance(container, list) and first.isdecimal() and int(first) < len(container):
        step = int(first)
    elif isinstance(container, dict):
        container.setdefault(first, {})
    else:
        raise InputError(f"{key}: unknown key; there is no {first!r} in {container!r:.60}")
    if rest:
        _set(container[step], rest, value, key)
    else:
        container[step] = copy.deepcopy(value)
