"""The scenario format."""

import json
from pathlib import Path
from typing import Any

import yaml

from ..model.charging import MODELS, Charging
from ..model.checks import choice, coordinate, items
from ..model.errors import InputError, located
from ..model.scenario import Fleet, Origin, Perpetual, Scenario
from ..model.sensor import Sensor
from ..model.simulation import Arrival, Simulation
from ..model.vehicle import Vehicle
from .disk import PathLike, write_atomically
from .documents import read_document
from .records import build, check_version, keyed, listed, plain

VERSION = 1
EXAMPLES = Path(__file__).parents[1] / "examples"
_BLOCKS: dict[str, type] = {"vehicle": Vehicle, "fleet": Fleet, "origin": Origin, "perpetual": Perpetual}
_KEYS = ("version", "objective", "depot", "charging", *_BLOCKS, "obstacles", "sensors", "demand_j", "simulation")


def load_scenario(path: PathLike) -> Scenario:
    """Read a scenario file, or the bundled example of that name. Raises InputError, naming the file and the field."""
    source, example = Path(path), EXAMPLES / f"{path}.yaml"
    if not source.is_file() and example.parent == EXAMPLES and example.is_file():
        source = example
    with located(f"{path}: "):
        return scenario_from_data(read_document(source))


def save_scenario(scenario: Scenario, path: PathLike) -> None:
    """Write a scenario with its sensors inline: JSON if the name ends in .json, else YAML."""
    data = scenario_to_data(scenario)
    if Path(path).suffix.lower() == ".json":
        write_atomically(path, json.dumps(data, indent=1) + "\n")
    else:
        write_atomically(path, yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=120))


def scenario_from_data(data: object) -> Scenario:
    """A scenario from the plain data of its file."""
    if isinstance(data, dict):
        check_version(data, VERSION)
    top = keyed("", data, _KEYS, ("charging", "vehicle", "sensors"))
    depot = keyed("depot", top.get("depot", {"x": 0, "y": 0}), "xy", "xy")
    rows = enumerate(items("sensors", top["sensors"], least=1))
    return Scenario(
        objective=top.get("objective", "energy"),
        depot=(coordinate("depot.x", depot["x"]), coordinate("depot.y", depot["y"])),
        charging=_charging(top["charging"]),
        sensors=tuple(_sensor(f"sensors[{k}]", row, top.get("demand_j")) for k, row in rows),
        obstacles=top.get("obstacles", ()),
        simulation=_simulation(top.get("simulation", {}), top.get("demand_j")),
        **{key: build(kind, key, top[key]) for key, kind in _BLOCKS.items() if key in top},
    )


def scenario_to_data(scenario: Scenario) -> dict[str, Any]:
    """The plain data of a scenario's file. It names no other file."""
    simulation = plain(scenario.simulation)
    if scenario.simulation.arrivals:
        simulation["arrivals"] = [{"at_s": late.at_s} | plain(late.sensor) for late in scenario.simulation.arrivals]
    blocks = {key: plain(block) for key in _BLOCKS if (block := getattr(scenario, key)) not in (None, Fleet())}
    optional = {"obstacles": listed(scenario.obstacles), "simulation": simulation}
    return {
        "version": VERSION,
        "objective": scenario.objective,
        "depot": dict(zip("xy", scenario.depot, strict=True)),
        "charging": {"model": scenario.charging.model} | plain(scenario.charging),
        **blocks,
        **{key: value for key, value in optional.items() if value},
        "sensors": [plain(sensor) for sensor in scenario.sensors],
    }


def _charging(data: object) -> Charging:
    if not isinstance(data, dict) or "model" not in data:
        raise InputError(f"charging.model: is missing; expected one of {', '.join(MODELS)}")
    law = MODELS[choice("charging.model", data["model"], MODELS)]
    return build(law, "charging", {key: value for key, value in data.items() if key != "model"})


def _sensor(where: str, data: object, demand_j: object) -> Sensor:
    if isinstance(data, dict) and data.get("demand_j") is None:
        data = data | {"demand_j": demand_j}
    return build(Sensor, where, data)


def _simulation(data: object, demand_j: object) -> Simulation:
    if isinstance(data, dict) and data.get("arrivals") is not None:
        rows = enumerate(items("simulation.arrivals", data["arrivals"]))
        data = data | {"arrivals": [_arrival(f"simulation.arrivals[{k}]", row, demand_j) for k, row in rows]}
    return build(Simulation, "simulation", data)


def _arrival(where: str, data: object, demand_j: object) -> Arrival:
    if not isinstance(data, dict):
        raise InputError(f"{where}: expected keys with values")
    sensor = _sensor(where, {key: value for key, value in data.items() if key != "at_s"}, demand_j)
    return build(Arrival, where, {"at_s": data.get("at_s"), "sensor": sensor})
