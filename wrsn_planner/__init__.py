"""Plan tours for robots that recharge wireless sensor networks.

    import wrsn_planner as wrsn
    plan = wrsn.solve(wrsn.load_scenario("testbed"), "bc-opt")
    print(plan.metrics.energy_j)

The names in `__all__` are the public Python interface, which docs/reference.md describes. Every submodule is private.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

from .libraries import check_libraries

if TYPE_CHECKING:
    from .files.plans import load_plan, save_plan
    from .files.scenarios import load_scenario, save_scenario
    from .model.boards import Boards
    from .model.charging import Contact, Friis, Polynomial, Radio, Table
    from .model.errors import InfeasibleError, InputError
    from .model.mishaps import Breakdown, ClockJump, Mishap, PowerCut, Shove, StopButton
    from .model.plan import Metrics, Plan, Route, Start, Stop, Transfer
    from .model.replay import Replay, replay
    from .model.scenario import Fleet, Origin, Outlook, Perpetual, Scenario
    from .model.sensor import Sensor
    from .model.simulation import Arrival, Simulation
    from .model.timeline import Timeline
    from .model.traffic import Traffic
    from .model.vehicle import Vehicle
    from .planners.algorithm import Algorithm, Job, Param
    from .planners.solve import solve
    from .policies.policy import ChargerState, Policy, Situation
    from .sim.runner.simulate import MissionResult, simulate
    from .studies.lifetime import LifetimeResult, lifetime, make_env
    from .studies.sweeps.api import sweep
    from .studies.sweeps.results import SweepResult

# The generated `msg` and `srv` modules live in the colcon install, which a checkout or a pip install would hide.
__path__ = extend_path(__path__, __name__)

__version__ = "0.2.0"

__all__ = [
    "Algorithm",
    "Arrival",
    "Boards",
    "Breakdown",
    "ChargerState",
    "ClockJump",
    "Contact",
    "Fleet",
    "Friis",
    "InfeasibleError",
    "InputError",
    "Job",
    "LifetimeResult",
    "Metrics",
    "Mishap",
    "MissionResult",
    "Origin",
    "Outlook",
    "Param",
    "Perpetual",
    "Plan",
    "Policy",
    "Polynomial",
    "PowerCut",
    "Radio",
    "Replay",
    "Route",
    "Scenario",
    "Sensor",
    "Shove",
    "Simulation",
    "Situation",
    "Start",
    "Stop",
    "StopButton",
    "SweepResult",
    "Table",
    "Timeline",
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
    "sweep",
]

_NAMES_BY_MODULE = {
    "files.plans": ["load_plan", "save_plan"],
    "files.scenarios": ["load_scenario", "save_scenario"],
    "model.boards": ["Boards"],
    "model.charging": ["Contact", "Friis", "Polynomial", "Radio", "Table"],
    "model.errors": ["InfeasibleError", "InputError"],
    "model.mishaps": ["Breakdown", "ClockJump", "Mishap", "PowerCut", "Shove", "StopButton"],
    "model.plan": ["Metrics", "Plan", "Route", "Start", "Stop", "Transfer"],
    "model.replay": ["Replay", "replay"],
    "model.scenario": ["Fleet", "Origin", "Outlook", "Perpetual", "Scenario"],
    "model.sensor": ["Sensor"],
    "model.simulation": ["Arrival", "Simulation"],
    "model.timeline": ["Timeline"],
    "model.traffic": ["Traffic"],
    "model.vehicle": ["Vehicle"],
    "planners.algorithm": ["Algorithm", "Job", "Param"],
    "planners.solve": ["solve"],
    "policies.policy": ["ChargerState", "Policy", "Situation"],
    "sim.runner.simulate": ["MissionResult", "simulate"],
    "studies.lifetime": ["LifetimeResult", "lifetime", "make_env"],
    "studies.sweeps.api": ["sweep"],
    "studies.sweeps.results": ["SweepResult"],
}


def __getattr__(name: str) -> Any:
    """Import a public name on first use, so that `wrsn --help` and the robot's small helpers start at once.

    Raises ImportError if a library is too old.
    """
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            check_libraries()
            globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
