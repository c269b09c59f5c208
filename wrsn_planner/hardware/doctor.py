"""The checks of `wrsn doctor` that need no ROS. None claims a pin or opens a port.

The access point is the Powercast kit's receiver: it passes the packets of the sensors' boards to a serial port. With
the monitor's `closed_loop` off, the mission does without those reports.
"""

import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple, TypeVar

from ..files.scenarios import load_scenario
from ..mission.executor.settings import BaseKind, ExecutorSettings, OdomOrigin
from ..mission.executor.wiring import BaseSettings
from ..mission.monitor.monitor import MonitorSettings
from ..mission.planner.mission_manager import check_fit
from ..mission.planner.parameters import PlannerSettings, implied_by_executor
from ..mission.planner.remaining import with_margins
from ..mission.settings import Settings
from ..model.errors import InfeasibleError, InputError, located, suggestion
from ..model.overexposure import milliwatts
from ..model.scenario import Scenario
from ..planners.places import Places
from ..planners.registry import DEFAULT_ALGORITHM
from .access_point import node_map
from .gpio import CONSUMER, find_chip, kernel_warning, line_holder
from .harvester import EfficiencyCurve
from .rating import RATED_W, find_overload
from .serial_port import AccessPointSettings, other_readers, plugged_in
from .transmitter import TransmitterSettings

NODES: dict[str, tuple[type[Settings], ...]] = {
    "planner": (PlannerSettings,),
    "monitor": (MonitorSettings,),
    "executor": (ExecutorSettings, BaseSettings),
    "transmitter": (TransmitterSettings,),
    "access_point": (AccessPointSettings,),
}
"""The robot's nodes, and the classes that hold their parameters."""
_OTHER_PARAMETERS = ("out", "use_sim_time", "lockstep", "scenario", "plan", "algorithm")
"""Parameters that the nodes declare outside those classes."""
_NAV2_TOLERANCE_M = 0.25
_LONGEST_COMMAND = 80
S = TypeVar("S", bound=Settings)


class Finding(NamedTuple):
    """The result of one check, as it is printed. The text of a failure says what to do."""

    verdict: Literal["ok", "warn", "FAIL", "skip"]
    text: str


def attempt(check: Callable[[], Finding]) -> Finding:
    """Run a check and return its finding. Bad input or a missing library makes that a failure."""
    try:
        return check()
    except (InputError, InfeasibleError) as error:
        return Finding("FAIL", str(error))
    except ImportError as error:
        return Finding("FAIL", f"{error}; run rosdep install, or pip install 'wrsn_planner[robot]'")


@dataclass
class Checkup:
    """The checks of a robot's configuration and hardware.

    `given` holds each node's parameters, by node and name. `scenario` is known once `check_scenario` has run.
    """

    given: Mapping[str, Mapping[str, Any]]
    scenario: Scenario | None = None

    def settings(self, kind: type[S]) -> S:
        """Return the settings of this class as its node would have them. Raises InputError for a bad value."""
        node = next(node for node, kinds in NODES.items() if kind in kinds)
        given = self.given[node]
        if kind is PlannerSettings:
            given = implied_by_executor(self.given["executor"]) | dict(given)
        values = {field.name: given[field.name] for field in fields(kind) if field.name in given}
        with located(f"{node}: "):
            return kind(**values)

    def configuration(self) -> Finding:
        """Check each parameter's name and value, and that the settings for Nav2 fit together."""
        self._refuse_unknown_parameters()
        executor = self.settings(ExecutorSettings)
        uses_nav2 = executor.base == BaseKind.NAV2
        if uses_nav2 and executor.odom_origin != OdomOrigin.TF:
            return Finding("warn", "Nav2's goals are on its map, so set odom_origin to tf")
        if uses_nav2 and self.settings(PlannerSettings).margin_m < _NAV2_TOLERANCE_M:
            return Finding("warn", f"Nav2 parks up to {_NAV2_TOLERANCE_M} m off, so set the planner's margin_m to that")
        return Finding("ok", f"base {executor.base}, odometry's zero by {executor.odom_origin}")

    def check_scenario(self) -> Finding:
        """Check that the scenario loads, suits the algorithm, and has every sensor within reach."""
        planner = self.given["planner"]
        if not planner.get("scenario"):
            return Finding("warn", "none is set, so the planner will wait for make_plan")
        scenario = load_scenario(str(planner["scenario"]))
        self.scenario = scenario
        check_fit(scenario, planner.get("algorithm", DEFAULT_ALGORITHM), {})
        if not scenario.by_contact and scenario.pending().sensors:
            settings = self.settings(PlannerSettings)
            task = with_margins(scenario.pending(), settings.margin_m, sensor_radius_m=settings.sensor_radius_m)
            Places(task).require_all_in_reach()
        if scenario.warnings:
            return Finding("warn", "; ".join(scenario.warnings))
        return Finding("ok", f"{len(scenario.sensors)} sensors, all within reach")

    def rating(self) -> Finding:
        """Check that no plan can give a board of the Powercast kit more than it is rated for.

        It fails only if a board may break and the kit is known to be in use, since other hardware has other ratings.
        """
        if not self.scenario or self.scenario.by_contact:
            return Finding("skip", "there is no scenario with a radio")
        overload = find_overload(self.scenario)
        if overload:
            uses_kit = self.scenario.boards or self.given["access_point"].get("port")
            return Finding("FAIL" if overload.may_break and uses_kit else "warn", overload.describe())
        if self.scenario.max_chargers > 1:
            return Finding("warn", f"each robot keeps within {milliwatts(RATED_W)}, but two at one board may not")
        return Finding("ok", f"no stop can give a board more than {milliwatts(RATED_W)} of RF")

    def pin(self) -> Finding:
        """Check that the transmitter's pin exists, and that no other program holds it."""
        wiring = self.settings(TransmitterSettings).wiring()
        chip = find_chip(wiring)
        holder = line_holder(wiring, chip.path)
        if holder not in ("", CONSUMER):
            return Finding("FAIL", f"line {wiring.line} is held by {holder}; free it, or wire another pin")
        return Finding("ok", f"line {wiring.line} of {chip.label} is {'ours' if holder else 'free'}")

    def kernel(self) -> Finding:
        """Check that the kernel releases the pin if the process that holds it dies."""
        try:
            settings = self.settings(TransmitterSettings)
            label = find_chip(settings.wiring()).label
        except InputError:
            return Finding("skip", "there is no pin")
        warning = kernel_warning(label)
        if warning:
            return Finding("FAIL" if settings.require_strict_kernel else "warn", warning)
        return Finding("ok", "it releases a dead process's pin")

    def serial_port(self) -> Finding:
        """Check that the access point's port is there and free, and that its boards match the sensors."""
        settings = self.settings(AccessPointSettings)
        if not self.settings(MonitorSettings).closed_loop and not settings.port:
            return Finding("skip", "the loop is open; leave access_point out of the launch's nodes")
        port = settings.require_port()
        boards = node_map(settings.nodes.split(","))
        if settings.efficiency_curve:
            EfficiencyCurve.read(settings.efficiency_curve)
        if not os.path.exists(port):
            return Finding("FAIL", f"{port} does not exist; plug it in, or set port. {plugged_in()}")
        if not os.access(port, os.R_OK | os.W_OK):
            return Finding("FAIL", f"{port} may not be opened; join the group dialout, and log in again")
        others = [command for command in other_readers(port) if "access_point" not in command]
        if others:
            command = others[0][:_LONGEST_COMMAND]
            return Finding("FAIL", f"{port} is open in `{command}`; if that is a lidar, set another port")
        return self._board_mismatch(boards.values()) or Finding("ok", f"{port}, with {len(boards)} board(s)")

    def _board_mismatch(self, sensors_with_boards: Collection[str]) -> Finding | None:
        """Return a finding if a board's sensor is not in the scenario, or if a sensor has no board."""
        if not self.scenario:
            return None
        unknown = [name for name in sensors_with_boards if name not in self.scenario.index]
        if unknown:
            return Finding("FAIL", f"nodes names {unknown[0]!r}, which is no sensor of the scenario")
        unheard = [name for name in self.scenario.index if name not in sensors_with_boards]
        if unheard:
            return Finding("warn", f"{len(unheard)} sensor(s), such as {unheard[0]!r}, have no board in nodes")
        return None

    def _refuse_unknown_parameters(self) -> None:
        """Raise InputError for a parameter that no node uses, since it is probably misspelt."""
        known = {node: self._parameter_names(node) for node in NODES}
        # A section for all nodes also hands each the others' parameters, so it is enough that one node uses a name.
        used = {name for node in NODES for name in self.given[node] if name in known[node]}
        for node in NODES:
            for name, value in self.given[node].items():
                is_nested = "." in name or isinstance(value, Mapping)  # as an algorithm's parameters are
                if name not in used and not is_nested:
                    hint = suggestion(name, known[node])
                    raise InputError(f"{node}: {name} is no parameter, and ROS would ignore it; {hint}")

    def _parameter_names(self, node: str) -> list[str]:
        """Return the names of a node's parameters. Raises InputError if one was given a bad value."""
        names = list(_OTHER_PARAMETERS)
        for kind in NODES[node]:
            names += [field.name for field in fields(self.settings(kind))]
        return names
