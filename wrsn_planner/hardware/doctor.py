"""The checks of `wrsn doctor` that need no ROS. None claims a pin or opens a port."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, TypeVar

from ..files.scenarios import load_scenario
from ..mission.executor.settings import ExecutorSettings
from ..mission.executor.wiring import BaseSettings
from ..mission.monitor.monitor import MonitorSettings
from ..mission.planner.mission_manager import check_fit
from ..mission.planner.parameters import PlannerSettings
from ..mission.planner.remaining import with_margins
from ..mission.settings import Settings
from ..model.errors import InfeasibleError, InputError, located, suggestion
from ..model.scenario import Scenario
from ..planners.places import Places
from ..planners.registry import DEFAULT_ALGORITHM
from .gpio import CONSUMER, find_chip, kernel_warning, line_holder
from .harvester import EfficiencyCurve, node_map
from .serial_port import AccessPointSettings, other_readers, plugged_in
from .transmitter import TransmitterSettings

NODES: dict[str, tuple[type[Settings], ...]] = {
    "planner": (PlannerSettings,),
    "monitor": (MonitorSettings,),
    "executor": (ExecutorSettings, BaseSettings),
    "transmitter": (TransmitterSettings,),
    "access_point": (AccessPointSettings,),
}
_OTHER_PARAMETERS = ("out", "use_sim_time", "lockstep", "scenario", "plan", "algorithm")
_NAV2_TOLERANCE_M = 0.25
S = TypeVar("S", bound=Settings)


class Finding(NamedTuple):
    """`verdict` is "ok", "warn", "FAIL" or "skip". The text of a failure says what to do."""

    verdict: str
    text: str


def attempt(check: Callable[[], Finding]) -> Finding:
    """The check's finding, which is a failure if it raises one of our errors."""
    try:
        return check()
    except (InputError, InfeasibleError) as error:
        return Finding("FAIL", str(error))
    except ImportError as error:
        return Finding("FAIL", f"{error}; run rosdep install, or pip install 'wrsn_planner[robot]'")


@dataclass
class Checkup:
    """`given` holds each node's parameters. `scenario` is known once it has been checked."""

    given: Mapping[str, Mapping[str, Any]]
    scenario: Scenario | None = None

    def settings(self, kind: type[S]) -> S:
        node = next(node for node, kinds in NODES.items() if kind in kinds)
        with located(f"{node}: "):
            return kind(**{f.name: self.given[node][f.name] for f in fields(kind) if f.name in self.given[node]})

    def configuration(self) -> Finding:
        known = {
            node: [*_OTHER_PARAMETERS, *(f.name for kind in kinds for f in fields(self.settings(kind)))]
            for node, kinds in NODES.items()
        }
        # A section for all nodes also hands each the others' parameters.
        used = {name for node in NODES for name in self.given[node] if name in known[node]}
        for node in NODES:
            for name, value in self.given[node].items():
                if name not in used and "." not in name and not isinstance(value, Mapping):
                    hint = suggestion(name, known[node])
                    raise InputError(f"{node}: {name} is no parameter, and ROS would ignore it; {hint}")
        base, origin = self.settings(ExecutorSettings).base, self.settings(ExecutorSettings).odom_origin
        if base == "nav2" and origin != "tf":
            return Finding("warn", "Nav2's goals are on its map, so set odom_origin to tf")
        if base == "nav2" and self.settings(PlannerSettings).margin_m < _NAV2_TOLERANCE_M:
            return Finding("warn", f"Nav2 parks up to {_NAV2_TOLERANCE_M} m off, so set the planner's margin_m to that")
        return Finding("ok", f"base {base}, odometry's zero by {origin}")

    def check_scenario(self) -> Finding:
        planner = self.given["planner"]
        if not planner.get("scenario"):
            return Finding("warn", "none is set, so the planner will wait for make_plan")
        scenario = self.scenario = load_scenario(str(planner["scenario"]))
        check_fit(scenario, planner.get("algorithm", DEFAULT_ALGORITHM), {})
        if not scenario.by_contact and scenario.pending().sensors:
            Places(with_margins(scenario.pending(), self.settings(PlannerSettings).margin_m)).require_all_in_reach()
        if scenario.warnings:
            return Finding("warn", "; ".join(scenario.warnings))
        return Finding("ok", f"{len(scenario.sensors)} sensors, all within reach")

    def pin(self) -> Finding:
        wiring = self.settings(TransmitterSettings).wiring()
        chip = find_chip(wiring)
        if (holder := line_holder(wiring, chip.path)) not in ("", CONSUMER):
            return Finding("FAIL", f"line {wiring.line} is held by {holder}; free it, or wire another pin")
        return Finding("ok", f"line {wiring.line} of {chip.label} is {'ours' if holder else 'free'}")

    def kernel(self) -> Finding:
        try:
            settings = self.settings(TransmitterSettings)
            label = find_chip(settings.wiring()).label
        except InputError:
            return Finding("skip", "there is no pin")
        if warning := kernel_warning(label):
            return Finding("FAIL" if settings.require_strict_kernel else "warn", warning)
        return Finding("ok", "it releases a dead process's pin")

    def serial_port(self) -> Finding:
        settings = self.settings(AccessPointSettings)
        if not self.settings(MonitorSettings).closed_loop and not settings.port:
            return Finding("skip", "the loop is open; leave access_point out of the launch's nodes")
        port, boards = settings.require_port(), node_map(settings.nodes.split(","))
        if settings.efficiency_curve:
            EfficiencyCurve.read(settings.efficiency_curve)
        if not os.path.exists(port):
            return Finding("FAIL", f"{port} does not exist; plug it in, or set port. {plugged_in()}")
        if not os.access(port, os.R_OK | os.W_OK):
            return Finding("FAIL", f"{port} may not be opened; join the group dialout, and log in again")
        if others := [command for command in other_readers(port) if "access_point" not in command]:
            return Finding("FAIL", f"{port} is open in `{others[0][:80]}`; if that is a lidar, set another port")
        if strangers := [name for name in boards.values() if self.scenario and name not in self.scenario.index]:
            return Finding("FAIL", f"nodes names {strangers[0]!r}, which is no sensor of the scenario")
        if self.scenario and (unheard := [name for name in self.scenario.index if name not in boards.values()]):
            return Finding("warn", f"{len(unheard)} sensor(s), such as {unheard[0]!r}, have no board in nodes")
        return Finding("ok", f"{port}, with {len(boards)} board(s)")
