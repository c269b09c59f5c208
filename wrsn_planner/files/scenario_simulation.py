"""A scenario's `simulation` block, with the sensors that arrive late and the mishaps that it stages.

A mishap is an entry of `events`, such as a power cut or a press of the stop button. Its `do` key names the kind.
"""

from dataclasses import fields
from typing import Any

from ..model.boards import Boards
from ..model.checks import choice, items
from ..model.errors import InputError
from ..model.mishaps import MISHAPS, Mishap
from ..model.simulation import Arrival, Simulation
from .records import build, sensor_from, to_mapping, without_key


def simulation_from_data(data: object, demand_j: object) -> Simulation:
    """Return the settings that the block describes. `demand_j` serves for late sensors that give no demand."""
    if isinstance(data, dict) and data.get("arrivals") is not None:
        entries = items("simulation.arrivals", data["arrivals"])
        arrivals = [_arrival(f"simulation.arrivals[{k}]", entry, demand_j) for k, entry in enumerate(entries)]
        data = data | {"arrivals": arrivals}
    if isinstance(data, dict) and data.get("events") is not None:
        entries = items("simulation.events", data["events"])
        events = [_mishap(f"simulation.events[{k}]", entry) for k, entry in enumerate(entries)]
        data = data | {"events": events}
    if isinstance(data, dict) and data.get("boards") is not None:
        data = data | {"boards": build(Boards, "simulation.boards", data["boards"])}
    return build(Simulation, "simulation", data)


def simulation_to_data(simulation: Simulation) -> dict[str, Any]:
    """Return the block as plain data, which is empty if every setting is at its default."""
    data = to_mapping(simulation)
    if simulation.arrivals:
        data["arrivals"] = [{"at_s": arrival.at_s} | to_mapping(arrival.sensor) for arrival in simulation.arrivals]
    if simulation.events:
        data["events"] = [{"at_s": mishap.at_s, "do": mishap.kind} | to_mapping(mishap) for mishap in simulation.events]
    if simulation.boards:
        data["boards"] = to_mapping(simulation.boards)
    return data


def _arrival(where: str, data: object, demand_j: object) -> Arrival:
    if not isinstance(data, dict):
        raise InputError(f"{where}: expected keys with values")
    sensor = sensor_from(where, without_key(data, "at_s"), demand_j)
    return build(Arrival, where, {"at_s": data.get("at_s"), "sensor": sensor})


def _mishap(where: str, data: object) -> Mishap:
    if not isinstance(data, dict):
        raise InputError(f"{where}: expected keys with values, such as {{at_s: 40, do: stop_button, for_s: 20}}")
    if data.get("do") is None:
        raise InputError(f"{where}.do: is missing; expected one of {', '.join(MISHAPS)}")
    mishap_type = MISHAPS[choice(f"{where}.do", data["do"], MISHAPS)]
    known = [field.name for field in fields(mishap_type)]
    values = without_key(data, "do")
    for key in values:
        if key not in known:
            raise InputError(f"{where}.{key}: does not apply to {mishap_type.kind}, which takes {', '.join(known)}")
    return build(mishap_type, where, values)
