"""The scenario format."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..model.charging import MODELS, Charging
from ..model.checks import Point, choice, items, number, point
from ..model.errors import InputError, located
from ..model.mishaps import MISHAPS, Mishap
from ..model.replay import name_sensors
from ..model.scenario import MAX_SENSORS, Fleet, Origin, Perpetual, Scenario
from ..model.sensor import Sensor
from ..model.simulation import Arrival, Simulation
from ..model.traffic import Traffic
from ..model.vehicle import Vehicle
from .depots import assumed_depot, given_position, named_row
from .disk import PathLike, read_bytes, write_atomically
from .documents import parse_document
from .obstacles import read_obstacles
from .presets import DEFAULT_PRESET, PRESETS
from .records import build, check_version, keyed, listed, plain, sensor_from
from .sensor_tables import SensorTable, read_sensors
from .tables import geojson
from .tables.pairs import groups_in
from .tables.sheet import TableOptions
from .text import decode

VERSION = 1
EXAMPLES = Path(__file__).parents[1] / "examples"
_BLOCKS: dict[str, type] = {"vehicle": Vehicle, "fleet": Fleet, "origin": Origin, "perpetual": Perpetual}
_KEYS = (
    *("version", "preset", "objective", "depot", "charging", *_BLOCKS),
    *("obstacles", "map", "sensors", "table", "demand_j", "capacity_j", "voltage_v", "simulation", "traffic"),
)
_DOCUMENT_ENDINGS = (".yaml", ".yml", ".json")


@dataclass
class _Source:
    """Where a scenario's other files are, and what reading it has turned up.

    With no `folder`, it may name no file. `table` holds the sensors when the file that was opened is itself a table.
    """

    folder: Path | None = None
    table: bytes | None = None
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def path(self, key: str, name: object) -> Path:
        if self.folder is None or not isinstance(name, str):
            raise InputError(
                f"{key}: {'must be given inline here' if isinstance(name, str) else 'expected a file name'}"
            )
        exact = self.folder / name
        return exact if "\\" not in name else self.folder / name.replace("\\", "/")


def load_scenario(path: PathLike, **changes: Any) -> Scenario:
    """Read a scenario file, a table of sensors, or a bundled example.

    Args:
        path: A scenario in YAML or JSON, a table of sensors such as a CSV file, or the name of a bundled example such
            as `"testbed"`. A table gets the hardware of the `powercast` preset, unless `changes` say otherwise.
        **changes: Keys of the scenario format, such as `preset="msr"` or `demand_j=0.02`, in the units that their
            names give. Each replaces that key of the file whole, except `table`, which is merged with the file's.

    Returns:
        The scenario. Its `assumptions` say what was filled in, and its `warnings` say what looks wrong.

    Raises:
        InputError: The file, or one that it names, cannot be read, is malformed, or comes from a newer release. The
            message names the file and the field.
    """
    file, example = Path(path), EXAMPLES / f"{path}.yaml"
    if file.name == str(path) and not _exists(file) and _exists(example):
        file = example
    with located(f"{path}: "):
        data = read_bytes(file)
        source, document = _Source(file.parent), _scenario_document(file, data)
        if document is None:
            source.table, document = data, {"preset": DEFAULT_PRESET, "sensors": file.name}
        if isinstance(document, dict):
            merged = {
                k: document[k] | v for k, v in changes.items() if k == "table" and isinstance(document.get(k), dict)
            }
            document = document | changes | merged
        return _scenario(document, source)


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
    """A scenario from the plain data of a file that names no other file."""
    return _scenario(data, _Source())


def scenario_to_data(scenario: Scenario) -> dict[str, Any]:
    """The plain data of a scenario's file. It names no other file."""
    simulation = plain(scenario.simulation)
    if scenario.simulation.arrivals:
        simulation["arrivals"] = [{"at_s": late.at_s} | plain(late.sensor) for late in scenario.simulation.arrivals]
    if scenario.simulation.events:
        simulation["events"] = [
            {"at_s": each.at_s, "do": each.kind} | plain(each) for each in scenario.simulation.events
        ]
    blocks = {key: plain(block) for key in _BLOCKS if (block := getattr(scenario, key)) not in (None, Fleet())}
    optional = {"obstacles": listed(scenario.obstacles), "simulation": simulation}
    if traffic := scenario.traffic:
        optional["traffic"] = plain(traffic) | {"sink": dict(zip("xy", traffic.sink, strict=True))}
    return {
        "version": VERSION,
        "objective": scenario.objective,
        "depot": dict(zip("xy", scenario.depot, strict=True)),
        "charging": {"model": scenario.charging.model} | plain(scenario.charging),
        **blocks,
        **{key: value for key, value in optional.items() if value},
        "sensors": [plain(sensor) for sensor in scenario.sensors],
    }


def _exists(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _scenario_document(file: Path, data: bytes) -> Any:
    """The file's data if it is a scenario, or None if it is a table."""
    if file.suffix.lower() in _DOCUMENT_ENDINGS or (
        b"\0" not in data[:200] and re.search(rb'^[\s{"]*(charging|vehicle|preset)"?\s*:', data, re.MULTILINE)
    ):
        document = parse_document(decode(data))
        if isinstance(document, list) and document and not isinstance(document[0], dict):
            return None if file.suffix.lower() == ".json" else {"preset": DEFAULT_PRESET, "sensors": document}
        return None if geojson.is_table(document) and file.suffix.lower() == ".json" else document
    return None


def _scenario(data: object, source: _Source) -> Scenario:
    if isinstance(data, dict):
        check_version(data, VERSION)
    given = keyed("", data, _KEYS)
    top = keyed("", _with_preset(given, source), _KEYS, ("charging", "vehicle", "sensors"))
    if "demand_j" in top:
        number("demand_j", top["demand_j"], least=0)
    blocks: dict[str, Any] = {key: build(kind, key, top[key]) for key, kind in _BLOCKS.items() if key in top}
    charging = _charging(top["charging"])
    table = _sensors(top, blocks.get("origin"), source)
    blocks["origin"] = table.origin
    source.assumptions += table.assumptions
    source.warnings += table.warnings
    depot, sensors = _depot(top.get("depot"), table, source)
    if defaulted := next((table.undemanding[s.id] for s in sensors if s.id in table.undemanding), None):
        if "demand_j" not in top:
            raise InputError(f"{defaulted}{'.' if defaulted[-1] == ']' else ': '}demand_j: is missing")
        if "demand_j" not in given:
            source.assumptions.append(f"a demand of {top['demand_j']:g} J where none is given (see --demand)")
    if getattr(charging, "height_m", None) is None and any(sensor.z is not None for sensor in sensors):
        source.warnings.append("the sensors' heights are ignored, since the transmitter has no charging.height_m")
    objective = top.get("objective", "energy")
    if objective == "utility" and "objective" not in given and all(sensor.deadline_s is None for sensor in sensors):
        objective = "energy"
    scenario = Scenario(
        objective=objective,
        depot=depot,
        charging=charging,
        sensors=sensors,
        obstacles=(
            *read_obstacles(top.get("obstacles", ()), source.assumptions),
            *_map(top.get("map"), sensors, source),
        ),
        simulation=_simulation(top.get("simulation", {}), top.get("demand_j")),
        traffic=_traffic(top.get("traffic"), blocks["origin"]),
        **blocks,
    )
    if scenario.traffic and (lost := np.flatnonzero(np.isinf(scenario.mesh.flow().hops)).tolist()):
        source.warnings.append(f"{name_sensors([sensors[k].id for k in lost])}: no way to the sink, so nothing is sent")
    return replace(scenario, assumptions=tuple(source.assumptions), warnings=tuple(source.warnings))


def _with_preset(given: dict[str, Any], source: _Source) -> dict[str, Any]:
    """The preset's keys under the given ones. Its charging law is dropped whole if another model is named."""
    if "preset" not in given:
        return given
    preset = PRESETS[choice("preset", given["preset"], PRESETS)]
    source.assumptions.append(f"preset {given['preset']}: {preset.summary}")
    top = {"objective": preset.objective, "demand_j": preset.demand_j} | given
    defaults = {"charging": {"model": preset.charging.model} | plain(preset.charging), "vehicle": plain(preset.vehicle)}
    for key, values in (defaults | {"fleet": plain(preset.fleet)}).items():
        own = given.get(key, {})
        if isinstance(own, dict) and own.get("model", values.get("model")) == values.get("model"):
            top[key] = values | own
            if taken := ", ".join(
                f"{k} {v:g}" if isinstance(v, float) else f"{k} {v}" for k, v in values.items() if k not in own
            ):
                source.assumptions.append(f"{key}: {taken}")
    return top


def _sensors(top: dict[str, Any], origin: Origin | None, source: _Source) -> SensorTable:
    given = top["sensors"]
    # YAML takes [(1, 2), (3, 4)] for four pieces of text.
    texts = [given] if isinstance(given, str) else given if isinstance(given, list) else []
    if source.table is None and texts and isinstance(texts[0], str) and texts[0].lstrip()[:1] in ("(", "["):
        given = groups_in(",".join(map(str, texts))) or given
    if not isinstance(given, str):
        return _listed_sensors(items("sensors", given, least=1), top, origin)
    options = build(TableOptions, "table", top.get("table", {}))
    options = replace(
        options,
        capacity_j=options.capacity_j or top.get("capacity_j"),
        voltage_v=options.voltage_v or top.get("voltage_v"),
    )
    path = None if source.table is not None else source.path("sensors", given)
    with located(f"sensors: {given}: " if path else ""):
        return read_sensors(read_bytes(path) if path else source.table or b"", options, top.get("demand_j"), origin)


def _listed_sensors(rows: Sequence[Any], top: dict[str, Any], origin: Origin | None) -> SensorTable:
    if len(rows) > MAX_SENSORS:
        raise InputError(f"sensors: {len(rows):,} are more than the limit of {MAX_SENSORS:,}")
    sensors, undemanding, store = [], {}, {key: top[key] for key in ("capacity_j", "voltage_v") if key in top}
    for k, row in enumerate(rows):
        where = f"sensors[{k}]"
        if isinstance(row, list | tuple | np.ndarray):
            row = {"id": f"s{k + 1}"} | dict(zip("xy", point(where, row), strict=True))
        sensors.append(sensor_from(where, store | row if isinstance(row, dict) else row, top.get("demand_j", 0.0)))
        if row.get("demand_j") is None and sensors[-1].capacity_j is None:
            undemanding[sensors[-1].id] = where
    return SensorTable(tuple(sensors), origin, [], [], undemanding, None)


def _depot(data: object, table: SensorTable, source: _Source) -> tuple[Point, tuple[Sensor, ...]]:
    """The depot, and the sensors without any row that is the depot."""
    sensors = table.sensors
    if table.depot:
        at = f"({table.depot[0]:.10g}, {table.depot[1]:.10g})"
        if data is None:
            source.assumptions.append(f"the short first row is the depot, at {at}")
            return table.depot, sensors
        source.warnings.append(f"the short first row, {at}, is left out as a depot, since another is given")
    if row := named_row(data, sensors):
        if len(sensors) == 1:
            raise InputError(f"depot: {row.id!r} is the only row, which leaves no sensor")
        source.assumptions.append(f"the row {row.id!r} is the depot, and no sensor")
        return (row.x, row.y), tuple(sensor for sensor in sensors if sensor is not row)
    return assumed_depot(sensors, source.assumptions) if data is None else given_position(
        "depot", data, table.origin
    ), sensors


def _map(name: object, sensors: Sequence[Sensor], source: _Source) -> list[tuple[Point, ...]]:
    if name is None:
        return []
    import shapely

    from .maps import read_map

    path = source.path("map", name)
    with located(f"map: {name}: "):
        polygons, warnings = read_map(path)
    source.warnings += warnings
    extent = shapely.MultiPoint(np.vstack(polygons)).convex_hull
    if (off_m := shapely.distance(extent, shapely.points([(sensor.x, sensor.y) for sensor in sensors]))).any():
        lost = name_sensors([sensors[k].id for k in np.flatnonzero(off_m).tolist()])
        source.warnings.append(f"{lost}: up to {off_m.max():.1f} m off the map; check the units and the map's origin")
    return polygons


def _traffic(data: object, origin: Origin | None) -> Traffic | None:
    if isinstance(data, dict) and data.get("sink") is not None:
        data = data | {"sink": given_position("traffic.sink", data["sink"], origin)}
    return None if data is None else build(Traffic, "traffic", data)


def _charging(data: object) -> Charging:
    if not isinstance(data, dict) or "model" not in data:
        raise InputError(f"charging.model: is missing; expected one of {', '.join(MODELS)}")
    law = MODELS[choice("charging.model", data["model"], MODELS)]
    return build(law, "charging", {key: value for key, value in data.items() if key != "model"})


def _simulation(data: object, demand_j: object) -> Simulation:
    if isinstance(data, dict) and data.get("arrivals") is not None:
        rows = enumerate(items("simulation.arrivals", data["arrivals"]))
        data = data | {"arrivals": [_arrival(f"simulation.arrivals[{k}]", row, demand_j) for k, row in rows]}
    if isinstance(data, dict) and data.get("events") is not None:
        rows = enumerate(items("simulation.events", data["events"]))
        data = data | {"events": [_mishap(f"simulation.events[{k}]", row) for k, row in rows]}
    return build(Simulation, "simulation", data)


def _mishap(where: str, data: object) -> Mishap:
    """Return the mishap that one entry of `simulation.events` describes."""
    if not isinstance(data, dict):
        raise InputError(f"{where}: expected keys with values, such as {{at_s: 40, do: stop_button, for_s: 20}}")
    if data.get("do") is None:
        raise InputError(f"{where}.do: is missing; expected one of {', '.join(MISHAPS)}")
    mishap = MISHAPS[choice(f"{where}.do", data["do"], MISHAPS)]
    known = [each.name for each in fields(mishap)]
    values = {key: value for key, value in data.items() if key != "do"}
    for key in values:
        if key not in known:
            raise InputError(f"{where}.{key}: does not apply to {mishap.kind}, which takes {', '.join(known)}")
    return build(mishap, where, values)


def _arrival(where: str, data: object, demand_j: object) -> Arrival:
    if not isinstance(data, dict):
        raise InputError(f"{where}: expected keys with values")
    sensor = sensor_from(where, {key: value for key, value in data.items() if key != "at_s"}, demand_j)
    return build(Arrival, where, {"at_s": data.get("at_s"), "sensor": sensor})
