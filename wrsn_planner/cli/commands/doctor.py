"""Check a robot before its first run. Nothing moves, and nothing is transmitted."""

import argparse
import importlib.util
import re
from collections.abc import Iterator
from itertools import chain

from ...files.robot_configs import find_config, node_parameters, split_remaps
from ...hardware.doctor import NODES, Checkup, Finding, attempt
from ...mission.executor.settings import ExecutorSettings
from ...mission.executor.wiring import BaseSettings
from ...model.checks import number
from ...model.errors import InputError

_ROS_NAME = re.compile(r"(~?/)?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", re.ASCII)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn doctor`."""
    parser.add_argument("config", nargs="?", default="robot", help="the parameter file, as for robot.launch.py")
    parser.add_argument("--config", dest="named", metavar="FILE", help="the same")
    parser.add_argument("--scenario", metavar="FILE", help="in place of the one in the configuration")
    parser.add_argument("--namespace", default="", help="as for robot.launch.py")
    parser.add_argument("--remap", action="append", default=[], metavar="FROM:=TO", help="the same; may repeat")
    parser.add_argument("--seconds", type=float, default=4.0, help="how long to listen to the base (default: 4)")


def run(args: argparse.Namespace) -> int:
    """Print a line for each check. Return 1 if any failed, and 0 if none did."""
    number("--seconds", args.seconds, above=0, most=600)
    remaps = split_remaps(args.remap)
    for name in chain([args.namespace], *remaps):
        if not _ROS_NAME.fullmatch(name):
            raise InputError(f"{name!r} cannot be a ROS name")
    parameters = node_parameters(find_config(args.named or args.config), args.namespace, NODES)
    if args.scenario:
        parameters["planner"]["scenario"] = args.scenario
    checkup = Checkup(parameters)

    failures = 0
    for name, finding in chain(_check_computer(checkup), _check_base(checkup, args, remaps)):
        print(f"{finding.verdict:<5} {name:<14} {finding.text}", flush=True)
        if finding.verdict == "FAIL":
            failures += 1
    if failures:
        print(f"{failures} check(s) failed")
        return 1
    print("Nothing stands in the way of a first run")
    return 0


def _check_computer(checkup: Checkup) -> Iterator[tuple[str, Finding]]:
    """Yield the name and the finding of each check that needs no ROS."""
    yield "configuration", attempt(checkup.configuration)
    yield "scenario", attempt(checkup.check_scenario)
    yield "rating", attempt(checkup.rating)
    yield "pin", attempt(checkup.pin)
    # Whether Linux releases the transmitter's GPIO pin if the process that holds it dies.
    yield "kernel", attempt(checkup.kernel)
    yield "serial port", attempt(checkup.serial_port)


def _check_base(
    checkup: Checkup, args: argparse.Namespace, remaps: list[tuple[str, str]]
) -> Iterator[tuple[str, Finding]]:
    """Listen to the base over ROS, and yield the name and the finding of each check."""
    if not (importlib.util.find_spec("rclpy") and importlib.util.find_spec("wrsn_planner.msg")):
        yield "base", Finding("FAIL", "ROS 2 is needed to check it: source a workspace that has built this package")
        return
    from ...nodes.doctor import Survey, ros_context

    with ros_context(args.namespace, remaps):
        try:
            survey = Survey(checkup.settings(ExecutorSettings), checkup.settings(BaseSettings), checkup.scenario)
        except InputError as error:
            yield "base", Finding("FAIL", f"not checked: {error}")
            return
        survey.observe(args.seconds)
        for name, check in survey.checks().items():
            yield name, attempt(check)
        survey.destroy_node()
