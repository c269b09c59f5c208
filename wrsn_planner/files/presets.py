"""Hardware by name, for users who have only the sensors' positions."""

from dataclasses import dataclass

from ..model.charging import Charging, Friis
from ..model.paper_fields import SETTINGS
from ..model.scenario import Fleet
from ..model.vehicle import Vehicle


@dataclass(frozen=True)
class Preset:
    """What a scenario gets for the keys that it leaves out."""

    summary: str
    objective: str
    charging: Charging
    vehicle: Vehicle
    demand_j: float
    fleet: Fleet = Fleet()


def _of_paper(setting: str, summary: str) -> Preset:
    given = SETTINGS[setting]
    return Preset(summary, given.objective, given.charging, given.vehicle, sum(given.demand_j) / 2, given.fleet)


DEFAULT_PRESET = "powercast"
PRESETS = {
    # Friis at 915 MHz with 3 W EIRP, a 6.1 dBi antenna and 55% rectification; beta is an assumption. The range is
    # where the P2110B's -12 dBm floor is reached. The demand fills an assumed 50 mF capacitor from empty.
    "powercast": Preset(
        "a Powercast TX91501 and P2110B on a small car, by calculation; measure yours with `wrsn fit`",
        "energy",
        Friis(alpha=0.0046, beta=0.23, transmit_w=3, range_m=11.5, beam_deg=60),
        Vehicle(speed_m_s=0.3, move_j_per_m=5.59, radius_m=0.2, standoff_m=0.25),
        0.04,
    ),
    # The same kit at a site. docs/indoors.md gives the source of each value.
    "powercast-indoor": Preset(
        "that kit indoors: a smooth beam, brick-like walls, heights and turning, all assumed; `wrsn fit` learns yours",
        "energy",
        Friis(
            alpha=0.0046,
            beta=0.23,
            transmit_w=3,
            range_m=11.5,
            beam_deg=60,
            pattern="smooth",
            wall_db_per_m=40,
            height_m=0.3,
            least_w=3.5e-5,
        ),
        Vehicle(
            speed_m_s=0.3,
            move_j_per_m=5.59,
            radius_m=0.2,
            standoff_m=0.25,
            turn_rad_s=1.0,
            turn_j_per_rad=0.6,
            settle_s=1.0,
        ),
        0.04,
    ),
    "bundle": _of_paper("bundle", "the simulations of Bundle Charging"),
    "delay": _of_paper("delay", "the WISP reader of the minimum charging delay paper"),
    "msr": _of_paper("msr", "the resonant charger on a Pioneer 3DX of the minimum-stop paper"),
    "deadline": _of_paper("deadline", "the simulations of the deadline-driven paper"),
    "collaborative": _of_paper("relay", "the chargers with battery packs of the collaborative paper"),
}
