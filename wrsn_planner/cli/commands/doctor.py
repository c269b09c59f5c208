"""Check a robot before its first run. Nothing moves, and nothing is transmitted."""

import argparse
import importlib.util
import re
from collections.abc import Iterator

from ...files.robot_configs import find_config, node_parameters, split_remaps
from ...hardware.doctor import NODES, Checkup, Finding, attempt
from ...mission.executor.settings import ExecutorSettings
from ...mission.executor.wiring import BaseSettings
from ...model.checks import number
from ...model.errors import InputError

_ROS_NAME = re.compile(r"(~?/)?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", re.ASCII)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", nargs="?", default="robot", help="the parameter file, as for robot.launch.py")
    parser.add_argument("--config", dest="named", metavar="FILE", help="the same")
    parser.add_argument("--scenario", metavar="FILE", help="in place of the one in the configuration")
    parser.add_argument("--namespace", default="", help="as for robot.launch.py")
    parser.add_argument("--remap", action="append", default=[], metavar="FROM:=TO", help="the same; may repeat")
    parser.add_argument("--seconds", type=float, default=4.0, help="how long to listen to the base (default: 4)")


def run(args: argparse.Namespace) -> int:
    number("--seconds", args.seconds, above=0, most=600)
    remaps = split_remaps(args.remap)
    for name in (args.namespace, *(name for pair in remaps for name in pair)):
        if not _ROS_NAME.fullmatch(name):
            raise InputError(f"{name!r} cannot be a ROS name")
    given = node_parameters(find_config(args.named or args.config), args.namespace, NODES)
    given["planner"] |= {"scenario": args.scenario} if args.scenario else {}
    failures = 0
    for name, finding in _findings(Checkup(given), args, remaps):
        print(f"{finding.verdict:<5} {name:<14} {finding.text}", flush=True)
        failures += finding.verdict == "FAIL"
    print(f"{failures} check(s) failed" if failures else "Nothing stands in the way of a first run")
    return int(bool(failures))


def _findings(
    checkup: Checkup, args: argparse.Namespace, remaps: list[tuple[str, str]]
) -> Iterator[tuple[str, Finding]]:
    yield "configuration", attempt(checkup.configuration)
    yield "scenario", attempt(checkup.check_scenario)
    yield "pin", attempt(checkup.pin)
    yield "kernel", attempt(checkup.kernel)
    yield "serial port", attempt(checkup.serial_port)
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
        yield from ((name, attempt(check)) for name, check in survey.checks().items())
        survey.destroy_node()
