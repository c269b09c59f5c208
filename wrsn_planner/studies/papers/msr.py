"""Minimum-stop recharging, Section VI."""

from ...model.paper_fields import generate
from .sweep import Sweep, figures

SWEEPS = (
    Sweep(
        "sensors",
        "Fig. 2, a 25 m field",
        "sensors",
        (10, 20, 40, 60, 80, 100),
        ("stops", "transmit_j", "travel_j", "energy_j", "seconds"),
        lambda n, seed: {name: figures(generate("msr", int(n), seed), name) for name in ("msr", "mct", "joint")},
    ),
    Sweep(
        "large",
        "Fig. 3, a 100 m field",
        "sensors",
        (100, 250, 500, 750, 1000),
        ("stops", "energy_j", "seconds"),
        lambda n, seed: {name: figures(generate("msr-large", int(n), seed), name) for name in ("msr", "joint")},
    ),
)
