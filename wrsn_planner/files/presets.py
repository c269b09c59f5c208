"""Hardware by name, for users who have only the sensors' positions.

A preset is a charging law, a vehicle, a fleet, an objective, a demand and perhaps the sensors' boards. Its `Friis` law
gives alpha / (d + beta)^2 watts at d metres, and `standoff_m` is the least distance from any sensor at which the
vehicle may transmit.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

from ..model.boards import Boards
from ..model.charging import Charging, Contact, Friis, Radio
from ..model.checks import choice
from ..model.paper_fields import SETTINGS
from ..model.scenario import Fleet
from ..model.vehicle import Vehicle
from .records import to_mapping


@dataclass(frozen=True)
class Preset:
    """What a scenario gets for the keys that it leaves out."""

    summary: str
    objective: str
    charging: Charging
    vehicle: Vehicle
    demand_j: float
    fleet: Fleet = Fleet()
    boards: Boards | None = None


def _of_paper(setting: str, summary: str) -> Preset:
    """Return a paper's hardware as a preset, with the middle of its range of demands."""
    paper = SETTINGS[setting]
    mean_demand_j = sum(paper.demand_j) / 2
    return Preset(summary, paper.objective, paper.charging, paper.vehicle, mean_demand_j, paper.fleet)


# The Powercast kit at a site. docs/indoors.md gives the source of each value.
_INDOOR_RADIO = Friis(
    alpha=0.0046,
    beta=0.23,
    transmit_w=3,
    range_m=11.5,
    beam_deg=60,
    pattern="smooth",
    wall_db_per_m=40,
    height_m=0.3,
    least_w=3.5e-5,
)
_INDOOR_CAR = Vehicle(
    speed_m_s=0.3,
    move_j_per_m=5.59,
    radius_m=0.2,
    standoff_m=0.25,
    turn_rad_s=1.0,
    turn_j_per_rad=0.6,
    settle_s=1.0,
)

DEFAULT_PRESET = "powercast"
PRESETS = {
    # Friis at 915 MHz with 3 W EIRP, a 6.1 dBi antenna and 55% rectification; beta is an assumption. The range is
    # where the P2110B's -12 dBm floor is reached. The demand fills an assumed 50 mF capacitor from empty.
    "powercast": Preset(
        "a Powercast TX91501 and P2110B on a small car, by calculation; measure yours with `wrsn fit`",
        "energy",
        Friis(alpha=0.0046, beta=0.23, transmit_w=3, range_m=11.5, beam_deg=60),
        Vehicle(speed_m_s=0.3, move_j_per_m=5.59, radius_m=0.2, standoff_m=0.25),
        demand_j=0.04,
    ),
    "powercast-indoor": Preset(
        "that kit indoors: a smooth beam, brick-like walls, heights and turning, all assumed; `wrsn fit` learns yours",
        "energy",
        _INDOOR_RADIO,
        _INDOOR_CAR,
        demand_j=0.04,
    ),
    # The boards are rated to 10 mW of RF, which arrives at 0.91 m. The limit is met at 1 m, where 8.3 mW does. Beta is
    # next to nothing, since a larger one would understate the power just where the limit applies. The
    # stand-off holds that metre even if the law is replaced by a weaker one from `wrsn fit`.
    "powercast-kit": Preset(
        "that kit indoors with its own boards, which answer slowly and are kept within their rating of 10 mW",
        "energy",
        replace(_INDOOR_RADIO, beta=0.01, most_w=0.0045),
        replace(_INDOOR_CAR, standoff_m=1.0),
        demand_j=0.04,
        boards=Boards(first_j=0.039, packet_j=0.013),
    ),
    "bundle": _of_paper("bundle", "the simulations of Bundle Charging"),
    "delay": _of_paper("delay", "the WISP reader of the minimum charging delay paper"),
    "msr": _of_paper("msr", "the resonant charger on a Pioneer 3DX of the minimum-stop paper"),
    "deadline": _of_paper("deadline", "the simulations of the deadline-driven paper"),
    "collaborative": _of_paper("relay", "the chargers with battery packs of the collaborative paper"),
}


def with_preset(given: dict[str, Any], assumptions: list[str]) -> dict[str, Any]:
    """Return a scenario's document with its gaps filled from the preset that it names, and note what was filled in."""
    if "preset" not in given:
        return given
    preset = PRESETS[choice("preset", given["preset"], PRESETS)]
    assumptions.append(f"preset {given['preset']}: {preset.summary}")
    document = {"objective": preset.objective, "demand_j": preset.demand_j} | given
    preset_blocks = {
        "charging": {"model": preset.charging.model} | to_mapping(preset.charging),
        "vehicle": to_mapping(preset.vehicle),
        "fleet": to_mapping(preset.fleet),
    }
    if preset.boards:
        preset_blocks["boards"] = to_mapping(preset.boards)
    for key, block in preset_blocks.items():
        own = given.get(key, {})
        if not isinstance(own, dict):  # it is refused later
            continue
        defaults = _defaults_for(own, block)
        document[key] = defaults | own
        filled_in = [_setting_text(name, value) for name, value in defaults.items() if name not in own]
        if filled_in:
            assumptions.append(f"{key}: {', '.join(filled_in)}")
    return document


def _defaults_for(own: dict[str, Any], block: dict[str, Any]) -> dict[str, Any]:
    """Return the keys of a preset's `block` that suit the document's `own` block.

    Another radio model replaces only the law and its range. The beam, the walls and the sensors' limits stay.
    """
    if "model" not in own or own["model"] == block.get("model"):
        return block
    if Contact.model in (own["model"], block.get("model")):
        return {}
    of_any_radio = {field.name for field in fields(Radio)} - {"range_m"}
    return {name: value for name, value in block.items() if name in of_any_radio}


def _setting_text(name: str, value: object) -> str:
    return f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"
