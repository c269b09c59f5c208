"""Plan tours for robots that recharge wireless sensor networks.

    import wrsn_planner as wrsn
    plan = wrsn.solve(wrsn.load_scenario("testbed"), "bc-opt")
    print(plan.metrics.energy_j)

The names in `__all__` are the public Python interface. Every submodule is private.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .files.plans import load_plan, save_plan
    from .files.scenarios import load_scenario, save_scenario
    from .model.charging import Contact, Friis, Polynomial, Table
    from .model.errors import InfeasibleError, InputError
    from .model.plan import Plan, Route, Start, Stop, Transfer
    from .model.replay import replay
    from .model.scenario import Fleet, Perpetual, Scenario
    from .model.sensor import Sensor
    from .model.traffic import Traffic
    from .model.vehicle import Vehicle
    from .planners.algorithm import Algorithm, Job, Param
    from .planners.solve import solve
    from .policies.policy import ChargerState, Policy, Situation
    from .sim.runner.simulate import MissionResult, simulate
    from .studies.lifetime import LifetimeResult, lifetime, make_env

# The generated `msg` and `srv` modules live in the colcon install, which a checkout or a pip install would hide.
__path__ = extend_path(__path__, __name__)

__version__ = "0.2.0"

__all__ = [
    "Algorithm",
    "ChargerState",
    "Contact",
    "Fleet",
    "Friis",
    "InfeasibleError",
    "InputError",
    "Job",
    "LifetimeResult",
    "MissionResult",
    "Param",
    "Perpetual",
    "Plan",
    "Policy",
    "Polynomial",
    "Route",
    "Scenario",
    "Sensor",
    "Situation",
    "Start",
    "Stop",
    "Table",
    "Traffic",
    "Transfer",
    "Vehicle",
    "lifetime",
    "load_plan",
    "load_scenario",
    "make_env",
    "replay",
    "save_plan",
    "save_scenario",
    "simulate",
    "solve",
]

_HOMES = {
    "files.plans": "load_plan save_plan",
    "files.scenarios": "load_scenario save_scenario",
    "model.charging": "Contact Friis Polynomial Table",
    "model.errors": "InfeasibleError InputError",
    "model.plan": "Plan Route Start Stop Transfer",
    "model.replay": "replay",
    "model.scenario": "Fleet Perpetual Scenario",
    "model.traffic": "Traffic",
    "model.sensor": "Sensor",
    "model.vehicle": "Vehicle",
    "planners.algorithm": "Algorithm Job Param",
    "planners.solve": "solve",
    "policies.policy": "ChargerState Policy Situation",
    "studies.lifetime": "LifetimeResult lifetime make_env",
    "sim.runner.simulate": "MissionResult simulate",
}


def __getattr__(name: str) -> Any:
    """A name is imported on first use, so that `wrsn --help` and the robot's small helpers start at once."""
    for module, names in _HOMES.items():
        if name in names.split():
            return globals().setdefault(name, getattr(import_module(f"{__name__}.{module}"), name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
