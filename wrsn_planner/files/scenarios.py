"""The scenario format: load and save a scenario, and put one together from the keys of its document.

A document is the plain data of a YAML or JSON file. A preset is a named set of hardware, which fills in the keys that a
document leaves out. `perpetual` asks to keep the sensors charged over time, and `traffic` is the data that they relay
to a sink, which drains them. docs/formats.md describes every key.
"""

import difflib
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..model.berths import check_given_berths, keeps_apart
from ..model.boards import Boards
from ..model.charging import MODELS, Charging
from ..model.checks import Point, choice, number
from ..model.errors import InputError, located
from ..model.replay import name_sensors
from ..model.scenario import Fleet, Origin, Perpetual, Scenario
from ..model.sensor import Sensor
from ..model.traffic import Traffic
from ..model.vehicle import Vehicle
from .depots import read_depot, read_position, split_depot_yaw
from .disk import PathLike, read_bytes, write_atomically
from .documents import parse_document
from .obstacles import Outline, read_obstacles
from .presets import DEFAULT_PRESET, with_preset
from .records import build, check_version, keyed, listed, to_mapping, without_key
from .scenario_sensors import read_sensors
from .scenario_simulation import simulation_from_data, simulation_to_data
from .scenario_source import ScenarioSource
from .sensor_columns import sensor_schema
from .sensor_tables import SensorTable
from .table_summary import table_assumptions, table_warnings, understood_lines
from .tables.decode import TableFile
from .tables.formats import geojson, nested
from .tables.uses import ColumnUses
from .text import decode

VERSION = 1
EXAMPLES = Path(__file__).parents[1] / "examples"
_FLAT_BLOCKS: dict[str, type] = {
    "vehicle": Vehicle,
    "fleet": Fleet,
    "origin": Origin,
    "perpetual": Perpetual,
    "boards": Boards,
}
"""The keys that hold just the fields of one dataclass."""
SCENARIO_KEYS = (
    "version",
    "preset",
    "objective",
    "depot",
    "charging",
    *_FLAT_BLOCKS,
    "obstacles",
    "map",
    "sensors",
    "table",
    "demand_j",
    "capacity_j",
    "voltage_v",
    "simulation",
    "traffic",
)
_DOCUMENT_ENDINGS = (".yaml", ".yml", ".json")
_LIKENESS_OF_A_TYPO = 0.85
_MOST_KEYS_CHECKED_FOR_TYPOS = 50
_TELLTALE_KEY = re.compile(rb'^[\s{"]*(charging|vehicle|preset)"?\s*:', re.MULTILINE)
"""What marks a file with any other ending as a scenario, and not a table."""


def load_scenario(path: PathLike, **changes: Any) -> Scenario:
    """Read a scenario file, a table of sensors, or a bundled example.

    Args:
        path: A scenario in YAML or JSON, a table of sensors such as a CSV file, or the name of a bundled example such
            as `"testbed"`. A table gets the hardware of the `powercast` preset, unless `changes` say otherwise.
        **changes: Keys of the scenario format, such as `preset="msr"` or `demand_j=0.02`, in the units that their
            names give. Each replaces that key of the file whole, except `table`, which is merged with the file's.

    Returns:
        The scenario. Its `understood` says how a table was read, its `assumptions` say what was filled in, and its
        `warnings` say what looks wrong.

    Raises:
        InputError: The file, or one that it names, cannot be read, is malformed, or comes from a newer release. The
            message names the file and the field.
    """
    scenario, _ = load_with_column_uses(path, changes)
    return scenario


def load_with_column_uses(path: PathLike, changes: dict[str, Any]) -> tuple[Scenario, ColumnUses | None]:
    """Return what `load_scenario` does, and what became of each column if the sensors came from a table."""
    file = _file_or_example(path)
    with located(f"{path}: "):
        data = read_bytes(file)
        source = ScenarioSource(file.parent)
        document = _scenario_document(file, data)
        if document is None:
            source.table = TableFile(data, file.suffix.lower())
            document = {"preset": DEFAULT_PRESET, "sensors": file.name}
        if isinstance(document, dict):
            document = _with_changes(document, changes)
        scenario = _build_scenario(document, source)
    return scenario, source.uses


def save_scenario(scenario: Scenario, path: PathLike) -> None:
    """Write a scenario as one file, with its sensors and obstacles inline. A failure keeps the earlier file.

    Args:
        scenario: The scenario to write.
        path: The file to make or replace: JSON if the name ends in `.json`, else YAML. Missing folders are made.

    Raises:
        InputError: The file cannot be written.
    """
    data = scenario_to_data(scenario)
    if Path(path).suffix.lower() == ".json":
        write_atomically(path, json.dumps(data, indent=1) + "\n")
    else:
        write_atomically(path, yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=120))


def scenario_from_data(data: object) -> Scenario:
    """Return the scenario in the plain data of a file that names no other file."""
    return _build_scenario(data, ScenarioSource())


def scenario_to_data(scenario: Scenario) -> dict[str, Any]:
    """Return the plain data of a scenario's file, which names no other file and leaves out what is at its default."""
    data: dict[str, Any] = {
        "version": VERSION,
        "objective": scenario.objective,
        "depot": _point_to_data(scenario.depot),
        "charging": {"model": scenario.charging.model} | to_mapping(scenario.charging),
    }
    if scenario.depot_yaw is not None:
        data["depot"]["yaw"] = scenario.depot_yaw
    for key in _FLAT_BLOCKS:
        block = getattr(scenario, key)
        # A scenario always has a fleet, so the default one stands for none given.
        if block is not None and block != Fleet():
            data[key] = to_mapping(block)
    if scenario.obstacles:
        data["obstacles"] = listed(scenario.obstacles)
    simulation = simulation_to_data(scenario.simulation)
    if simulation:
        data["simulation"] = simulation
    if scenario.traffic:
        data["traffic"] = to_mapping(scenario.traffic) | {"sink": _point_to_data(scenario.traffic.sink)}
    data["sensors"] = [to_mapping(sensor) for sensor in scenario.sensors]
    return data


def _point_to_data(position: Point) -> dict[str, float]:
    x, y = position
    return {"x": x, "y": y}


def _file_or_example(path: PathLike) -> Path:
    """Return `path`, or the bundled example if it is a bare name that no file has."""
    file = Path(path)
    example = EXAMPLES / f"{path}.yaml"
    if file.name == str(path) and not _is_file(file) and _is_file(example):
        return example
    return file


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name that is too long
        return False


def _scenario_document(file: Path, data: bytes) -> Any:
    """Return the file's plain data if it is a scenario, or None if it is a table."""
    ending = file.suffix.lower()
    if ending not in _DOCUMENT_ENDINGS:
        is_binary = b"\0" in data[:200]
        if is_binary or not _TELLTALE_KEY.search(data):
            return None
    document = parse_document(decode(data))
    if isinstance(document, list) and document:
        is_table = ending == ".json" or (ending in _DOCUMENT_ENDINGS and isinstance(document[0], dict | list))
        return None if is_table else {"preset": DEFAULT_PRESET, "sensors": document}
    if ending in _DOCUMENT_ENDINGS and isinstance(document, dict) and _is_foreign(document):
        return None
    return document


def _is_foreign(document: dict[str, Any]) -> bool:
    """Return whether a document is another program's list of sensors, and not a scenario with a mistyped key."""
    if geojson.is_geojson(document):
        return True
    unknown = [key for key in document if key not in SCENARIO_KEYS]
    describes_site = any(key in document for key in ("charging", "vehicle", "obstacles", "map"))
    is_ours = "preset" in document or ("sensors" in document and describes_site)
    suspects = unknown[:_MOST_KEYS_CHECKED_FOR_TYPOS]
    has_typo = any(difflib.get_close_matches(key, SCENARIO_KEYS, cutoff=_LIKENESS_OF_A_TYPO) for key in suspects)
    return bool(unknown) and not is_ours and not has_typo and nested.holds_table(document, sensor_schema())


def _with_changes(document: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Return the document with keys replaced. Options for its table are merged, since each is a flag of its own."""
    changed = document | changes
    if isinstance(changes.get("table"), dict) and isinstance(document.get("table"), dict):
        changed["table"] = document["table"] | changes["table"]
    return changed


def _build_scenario(data: object, source: ScenarioSource) -> Scenario:
    """Check a document's keys, and make the scenario. `given` is what the user wrote; `document` adds the preset."""
    if isinstance(data, dict):
        check_version(data, VERSION)
    given = keyed("", data, SCENARIO_KEYS)
    document = keyed(
        "", with_preset(given, source.assumptions), SCENARIO_KEYS, required=("charging", "vehicle", "sensors")
    )
    if "demand_j" in document:
        number("demand_j", document["demand_j"], least=0)
    blocks: dict[str, Any] = {
        key: build(block_type, key, document[key]) for key, block_type in _FLAT_BLOCKS.items() if key in document
    }
    charging = _charging(document["charging"])

    table = read_sensors(document, blocks.get("origin"), source)
    blocks["origin"] = table.origin
    source.assumptions += table.assumptions
    source.warnings += table.warnings
    depot_place, depot_yaw = split_depot_yaw(document.get("depot"))
    depot, sensors = read_depot(depot_place, table, source)
    places_without_demand = [table.without_demand[sensor.id] for sensor in sensors if sensor.id in table.without_demand]
    if places_without_demand and "demand_j" not in document:
        raise InputError(f"{places_without_demand[0]}demand_j: is missing")
    if places_without_demand and "demand_j" not in given:
        source.assumptions.append(f"a demand of {document['demand_j']:g} J where none is given (see --demand)")
    if getattr(charging, "height_m", None) is None and any(sensor.z is not None for sensor in sensors):
        source.warnings.append("the sensors' heights are ignored, since the transmitter has no charging.height_m")

    obstacles = read_obstacles(document.get("obstacles", ()), source.assumptions)
    if "map" in document:
        obstacles += _map_obstacles(document["map"], sensors, source)
    scenario = Scenario(
        objective=_objective(given, document, sensors),
        depot=depot,
        depot_yaw=depot_yaw,
        charging=charging,
        sensors=sensors,
        obstacles=tuple(obstacles),
        simulation=simulation_from_data(document.get("simulation", {}), document.get("demand_j")),
        traffic=_traffic(document.get("traffic"), table.origin),
        **blocks,
    )
    check_given_berths(scenario)
    if scenario.fleet.berths and not keeps_apart(scenario):
        source.warnings.append("fleet.berths are ignored: they are for two or more radio chargers with a radius_m")
    if scenario.traffic:
        _warn_of_cut_off_sensors(scenario, source)
    return _with_remarks(scenario, table, source)


def _with_remarks(scenario: Scenario, table: SensorTable, source: ScenarioSource) -> Scenario:
    """Return the scenario with all that its reader has to tell the user."""
    understood = []
    if table.uses:
        source.uses = table.uses
        understood = understood_lines(scenario, table.uses)
        source.assumptions += table_assumptions(scenario)
        source.warnings += table_warnings(scenario, table.uses, table.without_demand)
    return replace(
        scenario, understood=tuple(understood), assumptions=tuple(source.assumptions), warnings=tuple(source.warnings)
    )


def _objective(given: dict[str, Any], document: dict[str, Any], sensors: Sequence[Sensor]) -> Any:
    """Return the objective. A preset's `utility` gives way to `energy` if no sensor has a deadline."""
    objective = document.get("objective", "energy")
    if objective == "utility" and "objective" not in given and all(sensor.deadline_s is None for sensor in sensors):
        return "energy"
    return objective


def _charging(data: object) -> Charging:
    if not isinstance(data, dict) or "model" not in data:
        raise InputError(f"charging.model: is missing; expected one of {', '.join(MODELS)}")
    model_type = MODELS[choice("charging.model", data["model"], MODELS)]
    return build(model_type, "charging", without_key(data, "model"))


def _map_obstacles(name: object, sensors: Sequence[Sensor], source: ScenarioSource) -> list[Outline]:
    from .maps import off_map_warnings, read_map  # it imports shapely, which most scenarios never need

    path = source.path("map", name)
    with located(f"map: {name}: "):
        polygons, warnings = read_map(path)
    source.warnings += warnings
    source.warnings += off_map_warnings(polygons, sensors)
    return polygons


def _traffic(data: object, origin: Origin | None) -> Traffic | None:
    if data is None:
        return None
    if isinstance(data, dict) and data.get("sink") is not None:
        data = data | {"sink": read_position("traffic.sink", data["sink"], origin)}
    return build(Traffic, "traffic", data)


def _warn_of_cut_off_sensors(scenario: Scenario, source: ScenarioSource) -> None:
    cut_off = np.flatnonzero(np.isinf(scenario.mesh.flow().hops)).tolist()
    if cut_off:
        names = name_sensors([scenario.sensors[index].id for index in cut_off])
        source.warnings.append(f"{names}: no way to the sink, so nothing is sent")
